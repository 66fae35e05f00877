import { describe, expect, test } from '@jest/globals';
import https from 'node:https';
import { describeWith } from '../../../test/helpers/programs';
import { until } from '../../../test/helpers/until';
import {
  addresses,
  ask,
  clientsBySlot,
  connect,
  isRunning,
  keepAlive,
  load,
  sha1,
  startCluster,
  tlsServer,
} from './harness';

async function expectLosslessReloads(cluster, clients) {
  const body = 'x'.repeat(100_000);
  const traffic = load(
    cluster.port,
    clients.map((it) => ({ ...it, body })),
  );
  for (let round = 0; round < 3; round++) {
    const old = await cluster.pids();
    await until(() => old.every((pid) => traffic.answers.some((it) => it.pid === pid)));
    await cluster.call('reload');
    expect(old.filter(isRunning)).toEqual([]);
  }
  expect(await traffic.stop()).toEqual([]);
  expect(new Set(traffic.answers.map(({ hash }) => hash))).toEqual(new Set([sha1(body)]));
  const pairs = new Set(traffic.answers.map(({ address, slot }) => `${address} ${slot}`));
  expect(pairs.size).toBe(clients.length);
  expect(cluster.output()).not.toContain('warning');
}

describe.each(["stickBy: 'address'", "stickBy: { cookie: 'sid' }"])('with %s', (options) => {
  test('no request fails under load, on new or kept connections', async () => {
    const clients = addresses(12).map((from, i) => ({ from, agent: i % 2 === 0 && keepAlive() }));
    await expectLosslessReloads(await startCluster({ options }), clients);
  });

  test('idle and unused connections stay open, and reach the new worker', async () => {
    const cluster = await startCluster({
      options: `${options}, workers: 1, shutdownTimeout: 600_000`,
    });
    const [idle, unused] = await Promise.all([connect(cluster.port), connect(cluster.port)]);
    const request =
      'POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 300000\r\n\r\n' + 'x'.repeat(300_000);
    const hash = sha1('x'.repeat(300_000));
    for (const count of [1, 2, 3]) {
      idle.socket.write(request);
      const [pid] = await cluster.pids();
      expect((await idle.answers(count)).at(-1)).toMatchObject({ pid, hash });
      await cluster.call('reload');
    }
    unused.socket.write(request);
    expect(await unused.answers(1)).toMatchObject([{ pid: (await cluster.pids())[0], hash }]);
  });

  test('a request that has only begun to arrive is served', async () => {
    const app =
      "lipstick.listen(createServer(), { drain: () => setTimeout(console.log, 200, 'draining') });";
    const cluster = await startCluster({
      app,
      options: `${options}, workers: 1, shutdownTimeout: 50_000`,
    });
    const { socket, answers } = await connect(cluster.port);
    socket.write('GET /1 HTTP/1.1\r\nHost: a\r\n\r\nGET /2 HT');
    await answers(1);
    const reloaded = cluster.call('reload');
    await cluster.printed(/draining/);
    socket.write('TP/1.1\r\nHost: a\r\n\r\n');
    expect(await answers(2)).toMatchObject([{ url: '/1' }, { url: '/2' }]);
    await reloaded;
  });
});

describeWith(['openssl'], 'with TLS', () => {
  test('no request fails under load', async () => {
    const { ca, source } = tlsServer();
    const cluster = await startCluster({ app: `lipstick.listen(${source});` });
    const clients = addresses(8).map((from, i) => ({
      from,
      ca,
      agent: i % 2 === 0 && keepAlive(https),
    }));
    await expectLosslessReloads(cluster, clients);
  });

  test('an idle connection ends with its next response', async () => {
    const { ca, source } = tlsServer({ keepAliveTimeout: 60_000 });
    const app = `lipstick.listen(${source}, { drain: () => setTimeout(console.log, 200, 'draining') });`;
    const cluster = await startCluster({ app, options: 'workers: 1, shutdownTimeout: 50_000' });
    const client = { ca, agent: keepAlive(https) };
    const { pid } = await ask(cluster.port, client);
    const reloaded = cluster.call('reload');
    await cluster.printed(/draining/);
    expect(await ask(cluster.port, client)).toMatchObject({ pid, connection: 'close' });
    await reloaded;
  });
});

test('SIGHUP brings in the new code', async () => {
  const cluster = await startCluster();
  const clients = await clientsBySlot(cluster.port);
  cluster.rewrite(`lipstick.listen((_, response) => response.end('{"version":2}'));`);
  cluster.child.kill('SIGHUP');
  await cluster.printed(/event reload/);
  for (const client of clients)
    expect(await ask(cluster.port, client)).toMatchObject({ version: 2 });
});

test('the old workers stay if the new code cannot start', async () => {
  const cluster = await startCluster();
  const pids = await cluster.pids();
  const traffic = load(cluster.port, await clientsBySlot(cluster.port));
  cluster.rewrite("throw new Error('bad release');");
  await expect(cluster.call('reload')).rejects.toThrow('could not start: bad release');
  cluster.child.kill('SIGHUP');
  await cluster.printed(/warning: .*bad release/);
  expect(await cluster.pids()).toEqual(pids);

  cluster.rewrite('lipstick.listen(handler);');
  await cluster.call('reload');
  expect(await traffic.stop()).toEqual([]);
});

test('calls during a reload share one more, and close() ends it', async () => {
  const cluster = await startCluster({ app: "console.log('started'); lipstick.listen(handler);" });
  const first = cluster.call('reload');
  await cluster.call('port');
  await Promise.all([first, cluster.call('reload'), cluster.call('reload')]);
  await until(() => cluster.output().match(/event reload/g)?.length === 2);
  expect(cluster.output().match(/started/g)).toHaveLength(6);

  cluster.rewrite('/* never listens */');
  const last = cluster.call('reload').catch(String);
  await cluster.call('close');
  expect(await last).toContain('The cluster was closed');
  expect(await cluster.exited).toMatchObject({ code: 0 });
});
