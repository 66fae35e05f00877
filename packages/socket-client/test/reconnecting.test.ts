import { afterEach, expect, jest, test } from '@jest/globals';
import net from 'node:net';
import { serve } from '../../../test/helpers/servers';
import {
  dial,
  next,
  openClient,
  record,
  serveSockets,
  unreliableNetwork,
} from '../../../test/helpers/sockets';
import { until } from '../../../test/helpers/until';

afterEach(() => void jest.restoreAllMocks());

/** Requests for /hang hang on the socket. All others answer with their transport. */
async function setUp(options?) {
  const runs: string[] = [];
  const site = await serveSockets(
    [
      async (ctx) => {
        if (ctx.path === '/socket') return;
        runs.push(`${ctx.method} ${ctx.state.transport}`);
        if (ctx.path === '/hang' && ctx.state.transport === 'socket') await new Promise(() => {});
        ctx.body = `${ctx.state.transport}${Buffer.concat(await ctx.req.toArray()).toString()}`;
      },
    ],
    options,
  );
  const network = await unreliableNetwork(site.port);
  return { ...site, runs, network, client: await openClient(network.url) };
}
const text = async (response) => (await response).text();

test('while the socket is down, requests take HTTP and events wait in order', async () => {
  const { client, network, sockets } = await setUp();
  const first = client.id;
  network.blockWebSockets = true;
  network.cut();
  await next(client, 'disconnect');
  expect([client.connected, client.id]).toEqual([false, undefined]);
  client.send('one', 1).send('two', 2);
  expect(await text(client.fetch('/', { method: 'POST', body: ' it is' }))).toBe('http it is');

  network.blockWebSockets = false;
  const id = await next(client, 'connect');
  expect([id === first, client.id, client.connected]).toEqual([false, id, true]);
  const heard = record(sockets.get(id));
  expect(await text(client.fetch('/'))).toBe('socket');
  expect(heard.flat()).toEqual(['one', 1, 'two', 2]);
});

test.each(['GET', 'PUT', 'DELETE'])('a %s that is cut off goes again over HTTP', async (method) => {
  const { client, network, runs } = await setUp();
  const body = method === 'PUT' ? new Blob([' again']) : undefined;
  const response = client.fetch('/hang', { method, body });
  await until(() => runs.length);
  network.cut();
  expect(await text(response)).toBe(body ? 'http again' : 'http');
  expect(runs).toEqual([`${method} socket`, `${method} http`]);
});

test.each([
  ['POST', undefined],
  ['PATCH', 'text'],
  ['PUT', new Blob(['a stream']).stream()],
])('a %s that may have run, or cannot be repeated, is not', async (method, body) => {
  const { client, network, runs } = await setUp();
  const response = client.fetch('/hang', { method, body });
  await until(() => runs.length);
  network.cut();
  await expect(response).rejects.toThrow(`The ${method} request may have run`);
  await client.ready();
  await client.fetch('/');
  expect(runs).toEqual([`${method} socket`, 'GET socket']);
});

test('past the limit a request waits its turn, or takes HTTP if none comes', async () => {
  const { client, runs } = await setUp({ limits: { requests: 1 } });
  const post = (path, signal?) => client.fetch(path, { method: 'POST', signal });
  const answers = await Promise.all([post('/'), post('/'), post('/')].map(text));
  expect(answers).toEqual(['socket', 'socket', 'socket']);

  post('/hang').catch(() => {});
  const controller = new AbortController();
  const aborted = post('/', controller.signal);
  controller.abort();
  await expect(aborted).rejects.toMatchObject({ name: 'AbortError' });
  expect(await text(post('/'))).toBe('http');
  expect(runs).toHaveLength(5);
});

test('a POST that the server refused to run goes over HTTP', async () => {
  const { client, runs } = await setUp({ limits: { requests: 1 } });
  for (const count of [1, 2]) {
    const controller = new AbortController();
    client.fetch('/hang', { signal: controller.signal }).catch(() => {});
    await until(() => runs.length === count);
    controller.abort();
  }
  expect(await text(client.fetch('/', { method: 'POST', body: ' once' }))).toBe('http once');
  expect(runs.slice(2)).toEqual(['POST http']);
});

test('a silent server is left for a new connection', async () => {
  const { client, network } = await setUp({ idleTimeout: 1500, heartbeat: 100 });
  network.silence();
  expect(await next(client, 'disconnect')).toBe('The server is silent');
  await client.ready();
});

test('the delay doubles up to maxDelay, and a refusal has its status', async () => {
  let refusals = 5;
  const { url } = await serveSockets([(ctx) => refusals-- > 0 && ctx.throw(401)]);
  jest.spyOn(Math, 'random').mockReturnValue(0.5);
  const timers = jest.spyOn(globalThis, 'setTimeout');
  const failures: unknown[] = [];
  const client = dial(url, { minDelay: 8, maxDelay: 40 });
  client.on('connectError', ({ status }) => failures.push([status, timers.mock.lastCall![1]]));
  await client.ready();
  expect(failures).toEqual([6, 12, 24, 30, 30].map((delay) => [401, delay]));
});

test('a handshake that gets no answer is given up', async () => {
  const { url } = await serve(net.createServer());
  const error = await next(dial(url, { connectTimeout: 50 }), 'connectError');
  expect(error.message).toBe('Could not connect within 50 ms');
});

test('after close, fetch takes HTTP until reconnect', async () => {
  const { client, network } = await setUp();
  await client.close();
  expect(await text(client.fetch('/'))).toBe('http');
  await expect(client.ready()).rejects.toThrow('The client was closed');
  await client.reconnect();
  expect([await text(client.fetch('/')), network.handshakes]).toEqual(['socket', 2]);
});

test('a client that is closed at once never connects', async () => {
  const { network } = await setUp();
  const client = dial(network.url);
  await client.close();
  expect([await text(client.fetch('/')), network.handshakes]).toEqual(['http', 1]);
});

test('what waits to be sent is bounded, and one oversized event loses no other', async () => {
  const { url, sockets } = await setUp({ limits: { frameSize: 1024 } });
  const reported = jest.spyOn(console, 'error').mockImplementation(() => {});
  const client = dial(url).send('huge', 'x'.repeat(2000));
  for (let count = 1; count < 1000; count++) client.send('count', count);
  expect(() => client.send('count', 1000)).toThrow('are waiting already');
  const heard = record(sockets.get(await next(client, 'connect')));
  await client.fetch('/');
  expect(heard).toHaveLength(999);
  expect(String(reported.mock.calls)).toMatch('limits.frameSize (1024)');
});

test('a handler that throws is reported, and the client goes on', async () => {
  const { client, sockets } = await setUp();
  const reported = jest.spyOn(console, 'error').mockImplementation(() => {});
  client.on('news', () => JSON.parse('{'));
  sockets.send('news', 1);
  expect(await next(client, 'news')).toBe(1);
  expect(reported).toHaveBeenCalledTimes(1);
});
