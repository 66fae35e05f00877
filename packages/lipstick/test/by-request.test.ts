import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { startNginx } from '../../../test/helpers/nginx';
import { describeWith } from '../../../test/helpers/programs';
import { until } from '../../../test/helpers/until';
import {
  addresses,
  ask,
  connect,
  keepAlive,
  launch,
  load,
  range,
  sha1,
  slotsOf,
  startCluster,
  tlsServer,
  withHeader,
} from './harness';

const FORWARDED = "stickBy: { header: 'x-forwarded-for' }";
const USER = "stickBy: { header: 'X-User' }";
const users = range(24).map((i) => `user${i}`);

describe('one connection', () => {
  test('carries many clients, each to its own worker, with whole bodies', async () => {
    const { port } = await startCluster({ options: USER });
    const slots = await slotsOf(port, withHeader('x-user', users));
    const agent = keepAlive();
    const clientPorts = new Set();
    for (const [i, user] of users.entries()) {
      const body = randomBytes(300_000);
      const framing = [{}, { 'transfer-encoding': 'chunked' }, { expect: '100-continue' }][i % 3];
      const answer = await ask(port, { agent, body, headers: { 'x-user': user, ...framing } });
      expect(answer).toMatchObject({ slot: slots[i], hash: sha1(body) });
      clientPorts.add(answer.clientPort);
    }
    expect(clientPorts.size).toBe(1);
  });

  test('carries pipelined requests, wherever the packets end', async () => {
    const { port } = await startCluster({ options: USER });
    const slots = await slotsOf(port, withHeader('x-user', users));
    const piece = fc.constantFrom(
      'a',
      '\r\n\r\n',
      '0\r\n\r\n',
      'GET / HTTP/1.1\r\n\r\n',
      'x'.repeat(70_000),
    );
    const request = fc.record({
      user: fc.nat(users.length - 1),
      pieces: fc.array(piece, { maxLength: 3 }),
      chunked: fc.boolean(),
      trailer: fc.constantFrom('', 'Sum: 1\r\n'),
      before: fc.constantFrom('', '\r\n'),
      path: fc.constantFrom('/', '/unread'),
    });
    const encode = ({ user, pieces, chunked, trailer, before, path }) =>
      `${before}POST ${path} HTTP/1.1\r\nHost: a\r\nX-User: ${users[user]}\r\n` +
      (chunked
        ? `Transfer-Encoding: chunked\r\n\r\n${pieces.map((it) => `${it.length.toString(16)};a=b\r\n${it}\r\n`).join('')}0\r\n${trailer}\r\n`
        : `Content-Length: ${pieces.join('').length}\r\n\r\n${pieces.join('')}`);

    const property = fc.asyncProperty(
      fc.array(request, { minLength: 1, maxLength: 6 }),
      fc.array(fc.integer({ min: 1, max: 90 })),
      async (requests, cuts) => {
        const { socket, answers } = await connect(port);
        let rest = requests.map(encode).join('');
        for (const cut of cuts) {
          socket.write(rest.slice(0, cut));
          rest = rest.slice(cut);
          await sleep(1);
        }
        socket.write(rest);
        expect(await answers(requests.length)).toMatchObject(
          requests.map(({ user, pieces, path }) => ({
            slot: slots[user],
            ...(path === '/' && { hash: sha1(pieces.join('')) }),
          })),
        );
      },
    );
    await fc.assert(property, { seed: 4, numRuns: 60, endOnFailure: true });
  });

  test('is not read far ahead of the request that is being served', async () => {
    const app = `lipstick.listen((request, response) => request.resume().on('end', () => {
      setTimeout(() => response.end(JSON.stringify({ read: request.socket.bytesRead })), 2);
    }));`;
    const { port } = await startCluster({ app, options: `${USER}, workers: 1` });
    const { socket, answers } = await connect(port);
    socket.write('GET / HTTP/1.1\r\nHost: a\r\n\r\n'.repeat(30));
    socket.write(`POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 3000000\r\n\r\n${'x'.repeat(3e6)}`);
    const ahead = (await answers(31)).slice(0, 30).reduce((sum, { read }) => sum + read, 0);
    expect(ahead).toBeLessThan(200_000);
  });

  test("still gives a logger the client's address after the response", async () => {
    const app = `lipstick.listen((request, response) => {
      response.on('close', () => console.log('from', request.socket.remoteAddress)).end('{}');
    });`;
    const cluster = await startCluster({ app, options: USER });
    await ask(cluster.port, { from: '127.0.0.7', agent: keepAlive() });
    expect((await cluster.printed(/from (.*)\n/))![1]).toBe('127.0.0.7');
  });

  test('tells the app when its client leaves', async () => {
    const cluster = await startCluster({ options: USER });
    const { socket } = await connect(cluster.port);
    socket.write('GET /hold HTTP/1.1\r\nHost: a\r\n\r\n');
    await cluster.holder();
    socket.destroy();
    expect(await cluster.printed(/abandoned/)).toBeTruthy();
  });

  test('keeps the bytes that follow an upgrade, and ends after one that is declined', async () => {
    const request = 'GET / HTTP/1.1\r\nHost: a\r\nConnection: upgrade\r\nUpgrade: echo\r\n\r\n';
    const app = `lipstick.listen(createServer().on('upgrade', (_, socket, head) => { socket.write(head); socket.pipe(socket); }));`;
    const echo = await connect((await startCluster({ app, options: USER })).port);
    echo.socket.write(`${request}one`);
    await until(() => echo.text() === 'one');
    echo.socket.end('two');
    expect(await echo.closed).toBe('onetwo');

    const declined = await connect((await startCluster({ options: USER })).port);
    declined.socket.write(request);
    expect(await declined.closed).toMatch(/^HTTP\/1.1 200.*Connection: close/s);
  });
});

describe('a head', () => {
  test("that is slow or absent is cut off by the server's own timeouts", async () => {
    const app = 'lipstick.listen(createServer({ headersTimeout: 1500, keepAliveTimeout: 1 }));';
    const { port } = await startCluster({ app, options: USER });
    const begin = async (text) => {
      const connection = await connect(port);
      connection.socket.write(text);
      return connection;
    };
    const idle = await begin('GET / HTTP/1.1\r\nHost: a\r\n\r\n');
    const stalled = await begin('GET / HT');
    const silent = await begin('');
    const slow = await begin('GET / HTTP/1.1\r\nA: ');
    const drip = setInterval(() => slow.socket.write('a'), 100);
    await slow.closed.finally(() => clearInterval(drip));
    expect(await stalled.closed).toMatch(/^HTTP\/1.1 408/);
    expect(await silent.closed).toBe('');
    expect((await idle.closed).match(/HTTP\/1.1 \d+/g)).toEqual(['HTTP/1.1 200']);
  });

  test('may take its time under timeouts that are too long for a timer', async () => {
    const app = 'lipstick.listen(createServer({ headersTimeout: 2 ** 31, requestTimeout: 0 }));';
    const { port } = await startCluster({ app, options: `${USER}, workers: 1` });
    const { socket, closed } = await connect(port);
    socket.write('GET / HTTP/1.0\r\n');
    await ask(port);
    await sleep(10);
    socket.write('\r\n');
    expect(await closed).toMatch(/^HTTP\/1.1 200/);
  });

  test("that is endless or malformed is refused, up to the server's own size", async () => {
    const app = 'lipstick.listen(createServer({ maxHeaderSize: 50_000 }));';
    const cluster = await startCluster({ app, options: USER });
    for (const [bytes, status] of [
      [`GET / HTTP/1.1\r\nA: ${'a'.repeat(99_982)}`, 431],
      ['\r\n'.repeat(50_000) + '\r', 431],
      ['\x16\x03\x01\x02\x00', 400],
      ['nonsense\n\n', 400],
      ['POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 1\r\nContent-Length: 2\r\n\r\nab', 400],
      [
        'POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 1\r\nTransfer-Encoding: chunked\r\n\r\n',
        400,
      ],
      ['POST / HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\nzz\r\n\r\n', 400],
    ] as const) {
      const { socket, closed } = await connect(cluster.port);
      socket.write(bytes);
      expect(await closed).toMatch(`HTTP/1.1 ${status}`);
    }
    expect(await ask(cluster.port, { headers: { a: 'a'.repeat(45_000) } })).toHaveProperty('slot');
    expect(cluster.output()).not.toContain('workerExit');
  });
});

describeWith(['openssl'], 'with TLS', () => {
  test('stickBy is refused', async () => {
    const cluster = launch({ options: USER, app: `lipstick.listen(${tlsServer().source});` });
    await cluster.exited;
    expect(cluster.output()).toMatch(/^failed: .*cannot work with TLS. End TLS at the proxy/m);
  });
});

describeWith(['nginx'], 'behind nginx with upstream keep-alive', () => {
  test('clients share connections, keep their workers, and do not notice a reload', async () => {
    const cluster = await startCluster({ options: `${FORWARDED}, trustProxy: ['127.0.0.1']` });
    const nginx = await startNginx(
      (port) => `
        upstream app { hash $remote_addr consistent; server 127.0.0.1:${cluster.port}; keepalive 8; }
        server {
          listen 127.0.0.1:${port};
          client_body_buffer_size 1m;
          location / {
            proxy_pass http://app;
            proxy_next_upstream off;
            proxy_http_version 1.1;
            proxy_set_header Connection "";
            proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for;
          }
        }`,
    );
    const body = randomBytes(300_000);
    const clients = addresses(8).map((from) => ({ from, body, path: `/${from}` }));
    const slots = await slotsOf(cluster.port, clients);
    expect(new Set(slots).size).toBe(2);

    const traffic = load(nginx.port, clients);
    await cluster.call('reload');
    await until(() => traffic.answers.length > 100);
    expect(await traffic.stop()).toEqual([]);
    const expected = clients.map(({ path }, i) => `${path} ${slots[i]} ${sha1(body)}`);
    expect(new Set(traffic.answers.map((it) => `${it.url} ${it.slot} ${it.hash}`))).toEqual(
      new Set(expected),
    );
    expect(new Set(traffic.answers.map((it) => it.clientPort)).size).toBeLessThanOrEqual(8);
  });
});
