import { describe, expect, test } from '@jest/globals';
import { execFileSync } from 'node:child_process';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeWith } from '../../../test/helpers/programs';
import { until } from '../../../test/helpers/until';
import { ask, clientsBySlot, connect, range, sha1, startCluster } from './harness';

const BROKEN = "console.log('attempt', Date.now()); process.exit(1);";

describe.each(["stickBy: 'address'", "stickBy: { cookie: 'sid' }"])('with %s', (options) => {
  test('a dead worker is replaced in its slot, and its successor gets what it never took', async () => {
    const cluster = await startCluster({ options: `${options}, waitTimeout: 50_000` });
    const [first, second] = await clientsBySlot(cluster.port);
    const pids = await cluster.pids();
    process.kill(pids[0], 'SIGSTOP');
    const waiting = Promise.all(
      range(10).map((i) => ask(cluster.port, { ...first, body: `${i}` })),
    );
    await ask(cluster.port, second).finally(() => process.kill(pids[0], 'SIGKILL'));

    const answers = await waiting;
    const [pid] = await cluster.pids();
    expect(pid).not.toBe(pids[0]);
    expect(answers).toMatchObject(range(10).map((i) => ({ slot: 0, pid, hash: sha1(`${i}`) })));
    expect(await ask(cluster.port, second)).toMatchObject({ pid: pids[1] });
    await cluster.printed(/"slot":0,.*"signal":"SIGKILL","expected":false/);
  });

  test('a request that kills its worker fails, and is not repeated', async () => {
    const app = `lipstick.listen(() => { console.log('served'); process.kill(process.pid, 'SIGKILL'); });`;
    const cluster = await startCluster({ app, options });
    await expect(ask(cluster.port, { body: 'pay' })).rejects.toMatchObject({ code: 'ECONNRESET' });
    await cluster.stop();
    expect(cluster.output().match(/served/g)).toHaveLength(1);
  });

  (process.platform === 'linux' ? test : test.skip)(
    'clients that reset harm nothing, and leak no descriptor',
    async () => {
      const cluster = await startCluster({ options });
      const pids = await cluster.pids();
      const open = () =>
        [cluster.child.pid, ...pids].map((pid) => readdirSync(`/proc/${pid}/fd`).length);
      await clientsBySlot(cluster.port);
      const before = open();
      const texts = [
        '',
        'GET / HT',
        'GET / HTTP/1.1\r\nHost: a\r\n\r\n',
        'POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\na',
      ];
      const resetMany = async () => {
        for (const i of range(100)) {
          const { socket } = await connect(cluster.port);
          socket.write(texts[i % 4], () => socket.resetAndDestroy());
        }
      };
      // Before the primary accepts, while it hands over, and whenever it happens to fall.
      for (const stopped of [[cluster.child.pid!], pids, []]) {
        for (const pid of stopped) process.kill(pid, 'SIGSTOP');
        await resetMany().finally(() => stopped.forEach((pid) => process.kill(pid, 'SIGCONT')));
      }
      expect(pids).toContain((await ask(cluster.port)).pid);
      await until(() => open().every((count, i) => count <= before[i]));
      expect(cluster.output()).toMatch(/^port \d+\.\n$/);
    },
  );
});

test('a connection that a worker gives back as it dies goes on', async () => {
  const app = `import { existsSync } from 'node:fs';
    lipstick.listen((request, response) => {
      if (request.url === '/last') {
        console.log('blocked');
        while (!existsSync('go')) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
        request.socket.on('close', () => process.kill(process.pid, 'SIGKILL'));
      }
      response.end(JSON.stringify({ url: request.url }));
    });`;
  const options = "workers: 1, stickBy: ({ url }) => void setImmediate(console.log, 'sent', url)";
  const cluster = await startCluster({ app, options: `${options}, waitTimeout: 50_000` });
  const { socket, answers } = await connect(cluster.port);
  socket.write('GET /last HTTP/1.1\r\nHost: a\r\n\r\n');
  await cluster.printed(/blocked/);
  // Node holds back the primary's messages until the worker acknowledges this hand-off.
  const other = ask(cluster.port, { path: '/other' });
  await cluster.printed(/sent \/other/);
  writeFileSync(join(cluster.dir, 'go'), '');
  expect(await other).toMatchObject({ url: '/other' });

  socket.write('GET /next HTTP/1.1\r\nHost: a\r\n\r\n');
  expect(await answers(2)).toMatchObject([{ url: '/last' }, { url: '/next' }]);
});

test('a crash loop backs off, its clients go elsewhere, and they return when it ends', async () => {
  const cluster = await startCluster();
  const [first] = await clientsBySlot(cluster.port);
  const pids = await cluster.pids();
  cluster.rewrite(BROKEN);
  process.kill(pids[0], 'SIGKILL');
  await cluster.printed(/workerExit/);
  expect(await ask(cluster.port, first)).toMatchObject({ pid: pids[1] });

  const attempts = () =>
    [...cluster.output().matchAll(/attempt (\d+)/g)].map(([, time]) => Number(time));
  await until(() => attempts().length >= 5);
  expect(attempts()[4] - attempts()[3]).toBeGreaterThanOrEqual(800);
  expect(cluster.output()).toMatch(/warning: .*could not start: it ended with code 1/);

  cluster.rewrite('lipstick.listen(handler);');
  await until(async () => (await ask(cluster.port, first)).slot === 0);
});

test('after waitTimeout a connection goes elsewhere, or is closed if there is nowhere', async () => {
  const cluster = await startCluster({ options: 'waitTimeout: 100' });
  const [first] = await clientsBySlot(cluster.port);
  const pids = await cluster.pids();
  cluster.rewrite('/* never listens */');
  process.kill(pids[0], 'SIGKILL');
  await cluster.printed(/workerExit/);
  expect(await ask(cluster.port, first)).toMatchObject({ slot: 1 });
  process.kill(pids[1], 'SIGKILL');
  await expect(ask(cluster.port, first)).rejects.toMatchObject({ code: 'ECONNRESET' });
});

test('SIGTERM to one worker lets it finish, and replaces it', async () => {
  const cluster = await startCluster({ options: 'workers: 1' });
  const held = ask(cluster.port, { path: '/hold' });
  const pid = await cluster.holder();
  process.kill(pid, 'SIGTERM');
  await until(async () => (await ask(cluster.port)).pid !== pid);
  process.kill(pid, 'SIGUSR2');
  expect(await held).toMatchObject({ pid });
  await cluster.printed(/"code":0,"signal":null,"expected":true/);
});

describeWith(['prlimit'], 'a worker with no descriptors left', () => {
  test('refuses connections, and serves again when it has some', async () => {
    const app = `import { closeSync, openSync } from 'node:fs';
      const held = [];
      process.on('SIGUSR2', () => {
        if (held.length > 0) held.splice(0).forEach((fd) => closeSync(fd));
        else try { for (;;) held.push(openSync('app.js')); } catch {}
        console.log(held.length > 0 ? 'full' : 'free');
      });
      lipstick.listen(handler, () => console.log('up'));`;
    const cluster = await startCluster({ app, options: 'workers: 1' });
    const [pid] = await cluster.pids();
    execFileSync('prlimit', [`--pid=${pid}`, '--nofile=100:100']);
    process.kill(pid, 'SIGUSR2');
    await cluster.printed(/full/);
    const results = await Promise.allSettled(range(10).map(() => ask(cluster.port)));
    expect(results.some(({ status }) => status === 'rejected')).toBe(true);
    process.kill(pid, 'SIGUSR2');
    await cluster.printed(/free/);
    expect(await ask(cluster.port)).toMatchObject({ pid });
  });
});
