import { describe, expect, test } from '@jest/globals';
import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { describeWith } from '../../../test/helpers/programs';
import { accepts } from '../../../test/helpers/servers';
import { until } from '../../../test/helpers/until';
import { ask, connect, isRunning, keepAlive, run, startCluster, tlsServer } from './harness';

const app =
  "lipstick.listen(createServer(), { drain: () => setImmediate(console.log, 'draining') });";
const PATIENT = 'shutdownTimeout: 600_000';

describe.each(["stickBy: 'address'", "stickBy: { cookie: 'sid' }"])('with %s', (stickBy) => {
  test.each<any>([
    ['close()', (cluster) => void cluster.call('close')],
    ['SIGTERM', (cluster) => cluster.child.kill('SIGTERM')],
    ['SIGTERM to the group', (cluster) => process.kill(-cluster.child.pid, 'SIGTERM')],
    ['Ctrl-C', (cluster) => process.kill(-cluster.child.pid, 'SIGINT')],
  ])('%s lets a request finish, and waits for no idle connection', async (_, stop) => {
    const cluster = await startCluster({
      app,
      options: `${stickBy}, ${PATIENT}`,
      spawn: { detached: true },
    });
    const pids = await cluster.pids();
    await connect(cluster.port);
    await ask(cluster.port, { agent: keepAlive() });
    const held = ask(cluster.port, { path: '/hold', agent: keepAlive() });
    const pid = await cluster.holder();

    stop(cluster);
    await cluster.printed(/draining.*draining/s);
    await until(async () => !(await accepts(cluster.port)));
    process.kill(pid, 'SIGUSR2');
    expect(await held).toMatchObject({ pid });
    expect(await cluster.exited).toEqual({ code: 0, signal: null });
    expect(pids.filter(isRunning)).toEqual([]);
    expect(cluster.output()).not.toContain('warning');
  });

  test('a response that has ended but not been sent arrives whole', async () => {
    const cluster = await startCluster({ app, options: `${stickBy}, ${PATIENT}` });
    const target = `http://127.0.0.1:${cluster.port}/big?size=40000000`;
    const [response] = await once(http.get(target, { agent: keepAlive() }), 'response');
    const idle = await connect(cluster.port);
    await ask(cluster.port);
    const closed = cluster.call('close');
    await cluster.printed(/draining.*draining/s);
    await idle.closed;
    let size = 0;
    for await (const chunk of response) size += chunk.length;
    expect(size).toBe(40_000_000);
    await closed;
  });
});

describeWith(['openssl'], 'with TLS', () => {
  test('close() lets a request finish, and waits for no idle connection', async () => {
    const { ca, source } = tlsServer({ keepAliveTimeout: 600_000 });
    const cluster = await startCluster({ app: `lipstick.listen(${source});`, options: PATIENT });
    const unused = await connect(cluster.port);
    await ask(cluster.port, { ca, agent: keepAlive(https) });
    const held = ask(cluster.port, { ca, path: '/hold', agent: keepAlive(https) });
    const pid = await cluster.holder();
    const closed = cluster.call('close');
    await unused.closed;
    process.kill(pid, 'SIGUSR2');
    expect(await held).toMatchObject({ pid, connection: 'close' });
    await closed;
  });
});

test.each([
  ['/hold', /holding/],
  ['/spin', /spinning/],
])('the deadline cuts off %s', async (path, begun) => {
  const cluster = await startCluster({ options: 'shutdownTimeout: 200' });
  const pids = await cluster.pids();
  const request = ask(cluster.port, { path }).catch((error) => error.code);
  await cluster.printed(begun);
  await cluster.call('close');
  expect(await request).toBe('ECONNRESET');
  expect(pids.filter(isRunning)).toEqual([]);
});

test('a later Ctrl-C does not wait', async () => {
  const cluster = await startCluster({ options: PATIENT });
  const request = ask(cluster.port, { path: '/hold' }).catch((error) => error.code);
  await cluster.holder();
  await until(() => !cluster.child.kill('SIGINT'));
  expect(await cluster.exited).toMatchObject({ code: 130 });
  expect(await request).toBe('ECONNRESET');
});

test('no worker outlives a killed primary, not even a stuck one', async () => {
  const cluster = await startCluster();
  const pids = await cluster.pids();
  const request = ask(cluster.port, { path: '/spin' }).catch((error) => error.code);
  await cluster.printed(/spinning/);
  cluster.child.kill('SIGKILL');
  await until(() => !pids.some(isRunning));
  expect(await request).toBe('ECONNRESET');
});

test.each([
  [true, { code: 0, signal: null }],
  [false, { code: null, signal: 'SIGTERM' }],
])('with signals: %s, SIGTERM ends a primary that has other work', async (signals, exit) => {
  const primary = run({
    'main.js': `setInterval(() => {}, 1000);
      lipstick({ port: 0, host: '127.0.0.1', workers: 1, signals: ${signals} }, () => console.log('up'));`,
    'app.js': 'setInterval(() => {}, 1000); lipstick.listen(handler);',
  });
  await primary.printed(/up/);
  expect(await primary.stop()).toEqual(exit);
});
