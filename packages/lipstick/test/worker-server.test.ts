import { describe, expect, test } from '@jest/globals';
import { until } from '../../../test/helpers/until';
import { ask, connect, startCluster } from './harness';

test('listen() returns the server, which has the real address', async () => {
  const app = `const own = createServer();
    const server = lipstick.listen(own, 1, function () {
      console.log(server === own && this === own, server.listening, JSON.stringify(server.address()));
    });`;
  const { port, output } = await startCluster({ app });
  expect(output()).toContain(`true true {"address":"127.0.0.1","family":"IPv4","port":${port}}`);
});

describe.each(["stickBy: 'address'", "stickBy: { cookie: 'sid' }"])(
  'with %s a server',
  (stickBy) => {
    const options = `${stickBy}, workers: 1`;

    test.each([
      ['headersTimeout: 300, requestTimeout: 0', 'GET / HTTP/1.1\r\n'],
      [
        'headersTimeout: 1000, requestTimeout: 1000',
        'POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 2\r\n\r\na',
      ],
    ])('enforces %s', async (timeouts, start) => {
      const app = `lipstick.listen(createServer({ ${timeouts}, connectionsCheckingInterval: 50 }));`;
      const { socket, closed } = await connect((await startCluster({ app, options })).port);
      socket.write(start);
      expect(await closed).toMatch(/^HTTP\/1.1 408/);
    });

    test('counts its connections, and keeps to maxConnections', async () => {
      const app = 'lipstick.listen(createServer()).maxConnections = 2;';
      const cluster = await startCluster({ app, options });
      const hold = async () => {
        const { socket } = await connect(cluster.port);
        socket.write('GET /hold HTTP/1.1\r\nHost: a\r\n\r\n');
        return socket;
      };
      const first = await hold();
      await cluster.holder();
      const second = await hold();
      await cluster.printed(/holding.*holding/s);
      await expect(ask(cluster.port)).rejects.toMatchObject({ code: 'ECONNRESET' });
      for (const [socket, count] of [
        [first, 2],
        [second, 1],
      ] as const) {
        socket.destroy();
        await until(async () => (await ask(cluster.port, { path: '/count' })).count === count);
      }
    });

    test('waits in close(), and its worker is replaced', async () => {
      const app = `const server = lipstick.listen(createServer());
      server.once('request', () => server.close((error) => console.log('closed', error)));`;
      const cluster = await startCluster({ app, options: `${options}, shutdownTimeout: 50_000` });
      const held = ask(cluster.port, { path: '/hold' });
      const pid = await cluster.holder();
      await until(async () => (await cluster.pids()).some((it) => it !== pid));
      expect(cluster.output()).not.toContain('closed');
      process.kill(pid, 'SIGUSR2');
      expect(await held).toMatchObject({ pid });
      await cluster.printed(/closed undefined/);
    });
  },
);
