import { expect, test } from '@jest/globals';
import { projectDir } from '../../../test/helpers/files';
import { pebblePrograms, startPebble } from '../../../test/helpers/pebble';
import { describeWith, start } from '../../../test/helpers/programs';
import { until } from '../../../test/helpers/until';

describeWith(pebblePrograms, 'a lipstick cluster', () => {
  test('two workers make one order, both serve it, and a reload makes none', async () => {
    const pebble = await startPebble();
    const { directory, ca, httpPort } = pebble;
    const options = { domains: ['a.test'], agreeToTerms: true, storage: './certs', directory, ca };
    const cwd = projectDir({
      'cluster.mjs': `import lipstick from '@koalition/lipstick';
        const ports = { host: '127.0.0.1', port: 0, namedPorts: { plain: ${httpPort} } };
        lipstick('./app.mjs', { ...ports, workers: 2 }, (error, port) => console.log(error ?? 'port ' + port));`,
      'app.mjs': `import https from 'node:https';
        import acme from '@koalition/acme';
        import lipstick from '@koalition/lipstick';
        import Koa from 'koa';
        const certificates = acme(${JSON.stringify(options)});
        certificates.on('certificate', ({ source }) => console.log('from ' + source));
        const app = new Koa().use(certificates.middleware).use((ctx) => (ctx.body = String(lipstick.slot())));
        lipstick.listen(https.createServer({ SNICallback: certificates.SNICallback }, app.callback()));
        lipstick.listen(app, { name: 'plain' });
        await certificates.start();`,
    });
    const cluster = start(process.execPath, ['cluster.mjs'], { cwd });
    const port = Number((await cluster.printed(/port (\d+)/))[1]);
    const sources = () => (cluster.output().match(/from \w+/g) ?? []).toSorted();
    await until(() => sources().length === 2);
    expect(sources()).toEqual(['from authority', 'from storage']);

    // The client's address picks the worker.
    const serials = new Map();
    for (let last = 1; last <= 50 && serials.size < 2; last++) {
      const from = { localAddress: `127.0.0.${last}` };
      const { body, certificate } = await pebble.get(port, 'a.test', '/', from);
      serials.set(body, certificate.serialNumber);
    }
    expect([serials.size, new Set(serials.values()).size]).toEqual([2, 1]);

    cluster.child.kill('SIGHUP');
    await until(() => sources().length === 4);
    expect((await pebble.get(port, 'a.test')).certificate.serialNumber).toBe(serials.get('0'));
    await cluster.stop();
    await pebble.stop();
    expect(pebble.orders()).toBe(1);
  });
});
