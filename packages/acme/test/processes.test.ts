import { expect, test } from '@jest/globals';
import { setTimeout as sleep } from 'node:timers/promises';
import { repoRoot, tempDir } from '../../../test/helpers/files';
import { pebblePrograms, startPebble } from '../../../test/helpers/pebble';
import { describeWith, start } from '../../../test/helpers/programs';
import { until } from '../../../test/helpers/until';
import { authority, brokenAuthority, site } from './support';

function run(code, { directory, ca }, options = {}) {
  const settings = { domains: ['a.test'], agreeToTerms: true, storage: tempDir(), ...options };
  const source = `const options = ${JSON.stringify({ ...settings, directory, ca })};\n${code}`;
  return start(process.execPath, ['--input-type=module', '--eval', source], { cwd: repoRoot });
}

const startOnly = `await (await import('@koalition/acme')).default(options).start();`;

test('require() gives the function, with the named exports', async () => {
  const code = `const acme = require('@koalition/acme');
    console.log(acme.name, typeof acme.redisStorage)`;
  const node = start(process.execPath, ['--no-warnings', '--eval', code], { cwd: repoRoot });
  await node.exited;
  expect(node.output()).toBe('acme function\n');
});

test('a pending start() keeps the process alive between attempts', async () => {
  const issuer = await brokenAuthority();
  const node = run(startOnly, issuer, { retryDelay: 200 });
  await until(() => issuer.requests.length >= 2);
  expect(node.output()).toMatch(/^acme: a.test: The authority/);
});

describeWith(pebblePrograms, 'processes', () => {
  test('nothing global changes, and renewal alone keeps no process alive', async () => {
    const pebble = await startPebble();
    const node = run(
      `import assert from 'node:assert';
      import http from 'node:http';
      import https from 'node:https';
      import { createRequire } from 'node:module';
      import Koa from 'koa';
      const snapshot = () => [
        [globalThis, Reflect, Object.prototype].map((it) => Object.getOwnPropertyNames(it)),
        { ...process.env },
        { ...https.globalAgent.options },
        Object.keys(createRequire(import.meta.url).cache).filter((it) => /acme-client|axios/.test(it)),
      ];
      const before = snapshot();
      const certificates = (await import('@koalition/acme')).default(options);
      const server = new Koa().use(certificates.middleware).listen(${pebble.httpPort}, '127.0.0.1');
      await certificates.start();
      server.close();
      assert.deepStrictEqual(snapshot(), before);
      https.get(options.directory).on('error', (error) => console.log(error.code));`,
      pebble,
    );
    const { code } = await node.exited;
    expect([node.output(), code]).toEqual(['DEPTH_ZERO_SELF_SIGNED_CERT\n', 0]);
  });

  test('a lock holds while its holder lives, and is taken over when it is killed', async () => {
    const pebble = await authority();
    const options = { storage: tempDir(), lockTimeout: 3000 };
    const { certificates, app, port, issued } = await site(pebble, options);
    let challenged = false;
    pebble.answerWith(() => (challenged = true)); // Never answers, so the order stays open.
    const holder = run(startOnly, pebble, options);
    await until(() => challenged);

    const started = certificates.start();
    await sleep(options.lockTimeout + 1500);
    expect(pebble.orders()).toBe(1);
    pebble.answerWith(app.callback());
    await holder.stop('SIGKILL');
    await started;
    expect(issued).toMatchObject([{ source: 'authority' }]);
    expect((await pebble.get(port, 'a.test')).status).toBe(200);
  });
});
