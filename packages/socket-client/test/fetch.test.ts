import { describe, expect, test } from '@jest/globals';
import { getEventListeners } from 'node:events';
import connect, { Client } from '@koalition/socket-client';
import { afterTest } from '../../../test/helpers/cleanup';
import { serve } from '../../../test/helpers/servers';
import { openClient, serveSockets } from '../../../test/helpers/sockets';
import { until } from '../../../test/helpers/until';

async function echo(ctx) {
  if (ctx.query.to) return ctx.redirect(ctx.query.to);
  if (ctx.query.cookie) ctx.cookies.set('a', ctx.query.cookie);
  ctx.set('x-seen', `${ctx.method} ${ctx.state.transport} ${ctx.get('x-token')}`);
  ctx.set('x-cookie', ctx.get('cookie'));
  ctx.body = Buffer.concat(await ctx.req.toArray());
  if (ctx.get('content-type')) ctx.set('content-type', ctx.get('content-type'));
}
const echoing = async (options?) => openClient((await serveSockets([echo])).url, options);

describe.each([
  ['whole', ''],
  ['streamed', ' '.repeat(100_000)],
])('a %s response acts as any Response', (_, padding) => {
  const body = `\ufeff{"a":"é"}${padding}`;
  const readers = {
    text: (it) => it.text(),
    json: (it) => it.json(),
    arrayBuffer: async (it) => (await it.arrayBuffer()).byteLength,
    blob: (it) => it.blob().then(({ size, type }) => [size, type]),
    stream: (it) => new Response(it.body, it).text(),
  };

  test.each(Object.entries(readers))('read as %s', async (_name, read) => {
    const response = await (await echoing()).fetch('/', { method: 'POST', body });
    const copy = response.clone();
    expect([response.bodyUsed, copy.url, copy.status]).toEqual([false, response.url, 200]);
    const expected = await read(new Response(body));
    expect([await read(response), await read(copy)]).toEqual([expected, expected]);
    expect([response.bodyUsed, response.body!.locked]).toEqual([true, true]);
    await expect(response.text()).rejects.toMatchObject({ name: 'TypeError' });
    expect(() => response.clone()).toThrow();
  });
});

test('a form is encoded as the platform would', async () => {
  const form = new FormData();
  form.append('a "b"\nc', 'one\ntwo\r');
  form.append('file', new File(['x\n'], 'é"\n.txt', { type: 'text/plain' }));
  form.append('blob', new Blob(['y']));
  const neutral = async (response) => {
    const boundary = response.headers.get('content-type').split('boundary=')[1];
    return (await response.text()).replaceAll(boundary, 'BOUNDARY').trimEnd();
  };
  const response = await (await echoing()).fetch('/', { method: 'POST', body: form });
  expect(await neutral(response)).toBe(await neutral(new Response(form)));
});

test('fetch takes a Request, and works apart from its client', async () => {
  const { url } = await serveSockets([echo]);
  // oxlint-disable-next-line typescript/unbound-method
  const { fetch } = await openClient(url, { headers: { 'x-token': 'default' } });
  const response = await fetch(new Request(url, { method: 'PUT', body: 'it' }));
  expect([response.headers.get('x-seen'), await response.text()]).toEqual([
    'PUT socket default',
    'it',
  ]);
});

test("a request's own header wins over the client's", async () => {
  const client = await echoing({ headers: { 'x-token': 'default', authorization: 'a' } });
  const seen = async (headers) => (await client.fetch('/', { headers })).headers.get('x-seen');
  expect(await seen({ 'X-Token': 'other' })).toBe('GET http other');
  expect(await seen({ 'X-Token': 'default', authorization: 'b' })).toBe('GET socket default');
});

test("another origin is fetched over HTTP, without this one's headers", async () => {
  const other = await serve((req, res) => res.end(JSON.stringify(req.headers)));
  const client = await echoing({ headers: { 'x-token': 'secret' } });
  const redirected = await client.fetch(`/?to=${other.url}`, {
    headers: { authorization: 'secret' },
  });
  expect([redirected.redirected, redirected.url]).toEqual([true, `${other.url}/`]);
  const seen = (await redirected.text()) + (await (await client.fetch(other.url)).text());
  expect(seen).toContain('host');
  expect(seen).not.toContain('secret');
});

test("credentials: 'omit' takes HTTP, and leaves the cookies out", async () => {
  const client = await echoing({ headers: { cookie: 'a=1', 'x-token': 't' } });
  expect((await client.fetch('/')).headers.get('x-cookie')).toBe('a=1');
  const { headers } = await client.fetch('/', { credentials: 'omit' });
  expect([headers.get('x-seen'), headers.get('x-cookie')]).toEqual(['GET http t', '']);
});

test('the cookies of a request that was aborted too late are stored all the same', async () => {
  const controller = new AbortController();
  const abortOnFinish = (ctx, go) => {
    if (ctx.query.cookie) ctx.res.on('finish', () => controller.abort());
    return go();
  };
  const client = await openClient((await serveSockets([abortOnFinish, echo])).url);
  await expect(client.fetch('/?cookie=1', controller)).rejects.toMatchObject({
    name: 'AbortError',
  });
  await until(async () => (await client.fetch('/', { keepalive: true })).headers.get('x-cookie'));
});

test('a signal that is used again collects no listeners', async () => {
  const client = await echoing();
  const { signal } = new AbortController();
  for (const path of ['/', '/?cookie=1', '/?to=/']) await client.fetch(path, { signal });
  await (await client.fetch('/', { signal, method: 'PUT', body: 'x'.repeat(99_999) })).text();
  expect(getEventListeners(signal, 'abort')).toEqual([]);
});

test('what fetch would refuse is refused', async () => {
  const client = await echoing();
  const failing = new ReadableStream({ pull: (it) => it.error(new Error('disk')) });
  for (const [init, message] of [
    [{ body: 'x' }, 'A GET request cannot have a body'],
    [{ method: 'TRACE' }, 'the method "TRACE"'],
    [{ headers: { a: 'b\nc' } }, 'invalid header value'],
    [{ method: 'POST', body: failing }, 'could not be read'],
    [{ signal: AbortSignal.abort(new Error('Too late')) }, 'Too late'],
  ] as const) {
    await expect(client.fetch('/', init)).rejects.toThrow(message);
  }
  expect(() => client.send('file', new Blob([]))).toThrow('cannot carry a Blob');
});

test.each([
  ['/socket', {}, "the socket's full URL"],
  ['localhost:3000/socket', {}, 'an http, https, ws or wss URL'],
  ['http://a:b@127.0.0.1/socket', {}, 'may not hold credentials'],
  ['http://127.0.0.1/socket', { delay: 1 }, 'Unknown option "delay"'],
  ['http://127.0.0.1/socket', { minDelay: 0 }, '"minDelay" must be'],
  ['http://127.0.0.1/socket', { maxDelay: 10 }, '"maxDelay" must be'],
])('connect(%j, %j) throws', (url, options, message) => {
  expect(() => connect(url, options)).toThrow(message);
});

test('the class can be extended', async () => {
  class Api extends Client {
    token = 'mine';
    override fetch(path) {
      return super.fetch(path, { headers: { 'x-token': this.token } });
    }
  }
  const api = new Api(`ws://127.0.0.1:${(await serveSockets([echo])).port}/socket`);
  afterTest(() => api.close());
  await api.ready();
  expect((await api.fetch('/')).headers.get('x-seen')).toBe('GET socket mine');
});
