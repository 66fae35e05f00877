import { describe, expect, test } from '@jest/globals';
import { Readable } from 'node:stream';
import fc from 'fast-check';
import { next, openClient, serveSockets } from '../../../test/helpers/sockets';
import { until } from '../../../test/helpers/until';
import { BYTES, CANCEL, CREDIT, DATA, END, frame, HEARTBEAT, HELLO } from './raw-client';
import { rawClient, REFUSE, REQUEST, RESPONSE } from './raw-client';

const KiB = 1024;
const hang = (ctx) => (ctx.path === '/hang' ? new Promise(() => {}) : (ctx.body = 'ok'));
const hanging = { method: 'POST', url: '/hang', more: true };

function endless() {
  const source = { made: 0, stream: undefined as Readable | undefined, route };
  function route(ctx) {
    if (ctx.path !== '/endless') return hang(ctx);
    return (ctx.body = source.stream =
      new Readable({
        read() {
          source.made += 16 * KiB;
          this.push(Buffer.alloc(16 * KiB));
        },
      }));
  }
  return source;
}

test('version 1 has this literal layout', async () => {
  const { url, sockets } = await serveSockets([
    (ctx) => ((ctx.res.sendDate = false), (ctx.body = ctx.method)),
  ]);
  sockets.connect((socket) => socket.all((name, data) => socket.send(name, data)));
  const raw = await rawClient(url);
  expect((await raw.got(HELLO)).meta).toEqual({
    id: expect.any(String),
    idleTimeout: 120_000,
    frameSize: 1_048_576,
    requests: 100,
  });
  const received: string[] = [];
  raw.ws.on('message', (bytes: Buffer) => received.push(bytes.toString('latin1')));
  raw.ws.send('["chat",{"a":1}]');
  raw.ws.send(Buffer.from('\x0d\0\0\0\0\0\0\0\x03"b"\xff', 'latin1'));
  raw.ws.send(Buffer.from('\x02\0\0\0\x07\0\0\0\x1a{"method":"PUT","url":"/"}', 'latin1'));
  await until(() => received.length === 3);
  expect(received).toEqual([
    '["chat",{"a":1}]',
    '\x0d\0\0\0\0\0\0\0\x03"b"\xff',
    '\x03\0\0\0\x07\0\0\0\x70{"status":200,"statusText":"OK","headers":[["content-type",' +
      '"text/plain; charset=utf-8"],["content-length","3"]]}PUT',
  ]);
});

describe('a bad frame closes only its own connection', () => {
  const chunk = Buffer.alloc(64 * KiB);
  const upload = (...frames) => [frame(REQUEST, 1, hanging), ...frames];
  test.each([
    ['text that is not JSON', ['{'], 1002],
    ['an event that is no list', ['null'], 1002],
    ['a reserved name', ['["disconnect"]'], 1002],
    ['bytes with no name', [frame(BYTES, 0, { toString: 1 })], 1002],
    ['an empty frame', [Buffer.alloc(0)], 1002],
    ['a frame cut short', [frame(REQUEST, 1, hanging).subarray(0, 12)], 1002],
    ['an unknown type', [frame(99)], 1002],
    ['a request with no head', [frame(REQUEST, 1, null)], 1002],
    ['a header that is no text', [frame(REQUEST, 1, { ...hanging, headers: { a: [] } })], 1002],
    ['an id in use', upload(frame(REQUEST, 1, hanging)), 1002],
    ['negative credit', upload(frame(CREDIT, 1, -1)), 1002],
    ['data after the end', upload(frame(END, 1), frame(DATA, 1, undefined, 'x')), 1002],
    ['data past the window', upload(...Array(6).fill(frame(DATA, 1, undefined, chunk))), 1002],
    ['a frame above frameSize', [Buffer.alloc(1024 * KiB + 1)], 1009],
  ])('%s', async (_, messages, code) => {
    const { url, logged } = await serveSockets([hang]);
    const [raw, bystander] = [await rawClient(url), await rawClient(url)];
    for (const message of messages) raw.ws.send(message);
    expect((await raw.closed).code).toBe(code);
    expect(String((await bystander.request('/')).payload)).toBe('ok');
    expect(logged.error).toEqual([]);
  });

  test('and no frames whatever make the server fail', async () => {
    const { url, logged, sockets } = await serveSockets([(ctx) => (ctx.body = ctx.req)]);
    const head = fc.record({
      method: fc.constantFrom('GET', 'HEAD', 'POST', 'x'),
      url: fc.constantFrom('/', '//', '/%', ''),
      headers: fc.dictionary(fc.constantFrom('content-length', '__proto__'), fc.nat(3).map(String)),
      more: fc.boolean(),
    });
    const id = fc.nat(2);
    const anyFrame = fc.oneof(
      fc.tuple(fc.constant(REQUEST), id, head, fc.string({ maxLength: 3 })),
      fc.tuple(fc.constantFrom(DATA, END, CANCEL), id, fc.constant(1), fc.string({ maxLength: 3 })),
      fc.tuple(fc.nat(14), id, fc.jsonValue()),
    );
    const survives = fc.asyncProperty(fc.array(anyFrame), async (frames) => {
      const raw = await rawClient(url);
      for (const parts of frames) raw.send(...(parts as Parameters<typeof frame>));
      raw.ws.close();
      await raw.closed;
    });
    await fc.assert(survives, { seed: 10, numRuns: 150 });
    await until(() => sockets.size === 0);
    expect(logged.error).toEqual([]);
  });
});

test('a request that HTTP would refuse gets 400 or 431', async () => {
  const raw = await rawClient((await serveSockets([hang])).url);
  const responses = [
    await raw.request('/', {}, 'FETCH'),
    await raw.request('http://other.test/'),
    await raw.request('/a b'),
    await raw.request('/', { a: 'b\r\ncookie: c' }),
    await raw.request('/', { 'a: b': 'c' }),
    await raw.request('/', { a: 'x'.repeat(17_000) }),
  ];
  expect(responses.map(({ meta }) => meta.status)).toEqual([400, 400, 400, 400, 400, 431]);
});

test('a body that belies its Content-Length is cancelled, in either direction', async () => {
  const short = (ctx) => Object.assign(ctx, { body: Readable.from(['abc']), length: 9 });
  const raw = await rawClient((await serveSockets([short])).url);
  const head = (length) => ({ method: 'POST', url: '/', headers: { 'content-length': length } });
  raw.send(REQUEST, 1, head('1'), 'ab');
  raw.send(REQUEST, 2, head('3'), 'ab');
  raw.send(REQUEST, 3, head('2'), 'ab');
  expect((await raw.got(CANCEL, 1)).meta).toMatch('body is longer');
  expect((await raw.got(CANCEL, 2)).meta).toMatch('body is shorter');
  expect((await raw.got(CANCEL, 3)).meta).toMatch('response is shorter');
});

test.each([101, 102])('a response with status %d fails its request', async (status) => {
  const { url } = await serveSockets([(ctx) => ctx.path === '/' && (ctx.status = status)]);
  await expect((await openClient(url)).fetch('/')).rejects.toThrow(/switch protocols|no final/);
});

test("a body that stalls is cancelled at the server's requestTimeout", async () => {
  const { url, server } = await serveSockets([hang]);
  const raw = await rawClient(url);
  server.requestTimeout = 30;
  raw.send(REQUEST, 1, hanging);
  expect((await raw.got(CANCEL, 1)).meta).toMatch('requestTimeout');
});

describe('requests in flight', () => {
  test('past the limit they are refused, and cancelling buys no endless work', async () => {
    let runs = 0;
    const count = (ctx, go) => ((runs += Number(ctx.path === '/hang')), go());
    const raw = await rawClient(
      (await serveSockets([count, hang], { limits: { requests: 2 } })).url,
    );
    for (const id of [1, 2, 3]) raw.send(REQUEST, id, hanging);
    await raw.got(REFUSE, 3);
    expect(runs).toBe(2);
    for (let id = 4; id < 20; id++) {
      for (const old of [1, 2, id - 1]) raw.send(CANCEL, old);
      raw.send(REQUEST, id, hanging);
    }
    await raw.got(REFUSE, 19);
    expect(runs).toBe(4);
  });

  test('a response that is whole but never ended is closed with its connection', async () => {
    let closed = false;
    const raw = await rawClient(
      (
        await serveSockets([
          (ctx) => {
            if (ctx.method !== 'HEAD') return;
            ctx.respond = false;
            ctx.res.on('close', () => (closed = true)).flushHeaders();
          },
        ])
      ).url,
    );
    await raw.request('/', {}, 'HEAD');
    raw.ws.close();
    expect(await until(() => closed)).toBe(true);
  });
});

describe('back-pressure', () => {
  test('an unread response stops its source, and no other request', async () => {
    const source = endless();
    const client = await openClient((await serveSockets([source.route])).url);
    const reader = (await client.fetch('/endless')).body!.getReader();
    await until(() => source.made >= 1024 * KiB);
    for (let count = 0; count < 20; count++) await client.fetch('/');
    expect(source.made).toBeLessThan(2048 * KiB);
    for (let read = 0; read < 5000 * KiB;) read += (await reader.read()).value!.length;
    await reader.cancel();
    await until(() => source.stream!.destroyed);
  });

  test('an unread upload stops its source', async () => {
    const client = await openClient((await serveSockets([hang])).url);
    let made = 0;
    const body = new ReadableStream({
      pull(controller) {
        made += 16 * KiB;
        controller.enqueue(new Uint8Array(16 * KiB));
      },
    });
    client.fetch('/hang', { method: 'POST', body }).catch(() => {});
    await until(() => made >= 256 * KiB);
    for (let count = 0; count < 20; count++) await client.fetch('/');
    expect(made).toBeLessThan(512 * KiB);
  });

  test('an upload that the app does not want is stopped', async () => {
    const client = await openClient((await serveSockets([hang])).url);
    let cancelled = false;
    const body = new ReadableStream({
      pull: (controller) => controller.enqueue(new Uint8Array(KiB)),
      cancel: () => void (cancelled = true),
    });
    expect(await (await client.fetch('/', { method: 'POST', body })).text()).toBe('ok');
    await until(() => cancelled);
  });

  test('responses wait for a slow reader, whatever credit it gives', async () => {
    const source = endless();
    const { url, sockets } = await serveSockets([source.route], { limits: { buffer: '256KiB' } });
    const [raw, other] = [await rawClient(url), await rawClient(url)];
    raw.ws.pause();
    raw.send(REQUEST, 1, { method: 'GET', url: '/endless' });
    raw.send(CREDIT, 1, 2 ** 40);
    await until(async () => {
      const before = source.made;
      await other.request('/');
      return before > 1024 * KiB && before === source.made;
    });
    expect(sockets.size).toBe(2);
    raw.send(CANCEL, 1);
    raw.ws.resume();
    expect((await raw.got(RESPONSE, 1)).meta.more).toBe(true);
  });

  test('a reader that falls behind on events is cut off, alone', async () => {
    const { url, sockets, logged } = await serveSockets([], { limits: { buffer: '1MB' } });
    const [slow, quick] = [await rawClient(url), await openClient(url)];
    slow.ws.pause();
    for (let count = 0; sockets.size === 2 && count < 500; count++) {
      sockets.send('bulk', Buffer.alloc(200 * KiB));
      await quick.fetch('/');
    }
    expect([sockets.size, sockets.get(quick.id!)?.id]).toEqual([1, quick.id]);
    expect(logged.info).toEqual([expect.stringContaining('limits.buffer (1000000 bytes)')]);
  });
});

test('an event above frameSize throws at its sender, and bodies still pass', async () => {
  const echo = async (ctx) => (ctx.body = Buffer.concat(await ctx.req.toArray()));
  const { url, sockets } = await serveSockets([echo], { limits: { frameSize: '1KiB' } });
  const client = await openClient(url);
  const fits = 'é'.repeat(508);
  expect(() => sockets.send('a', `${fits}x`)).toThrow('1025 bytes is above limits.frameSize');
  expect(() => client.send('a', `${fits}x`)).toThrow('1025 bytes is above');
  expect(await next(sockets.get(client.send('a', fits).id!), 'a')).toBe(fits);
  const body = 'x'.repeat(400_000);
  expect((await (await client.fetch('/', { method: 'POST', body })).text()) === body).toBe(true);
});

describe('heartbeat', () => {
  test('it keeps a quiet client past the idle timeout', async () => {
    const { url, sockets } = await serveSockets([], { heartbeat: 100, idleTimeout: 3000 });
    const [raw, client] = [await rawClient(url), await openClient(url)];
    const { id } = client;
    await until(() => raw.frames.filter(({ type }) => type === HEARTBEAT).length > 32);
    expect([sockets.size, client.id]).toEqual([2, id]);
  });

  test('a client that answers no ping is cut off', async () => {
    const { url, sockets } = await serveSockets([], { idleTimeout: 300 });
    const reason = new Promise((resolve) => sockets.connect((it) => it.on('disconnect', resolve)));
    (await rawClient(url)).ws.pause();
    expect(await reason).toBe('The client is silent');
  });
});
