import { beforeAll, describe, expect, test } from '@jest/globals';
import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { openAsBlob, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { finished, pipeline } from 'node:stream/promises';
import { gzipSync } from 'node:zlib';
import { bodyParser } from '@koa/bodyparser';
import Router from '@koa/router';
import classicServer from '@koalition/classic-server';
import upload, { diskStorage } from '@koalition/upload';
import fc from 'fast-check';
import compress from 'koa-compress';
import { tempDir } from '../../../test/helpers/files';
import { openClient, serveSockets } from '../../../test/helpers/sockets';
import { until } from '../../../test/helpers/until';

const big = randomBytes(3_000_001);
const sha = (bytes) => createHash('sha1').update(new Uint8Array(bytes)).digest('hex');
const seen: Record<string, unknown> = {};
let site, dir, client;

function routes() {
  const raw = (handle) => (ctx) => {
    ctx.respond = false;
    ctx.status = 200;
    return handle(ctx.res, ctx.req, ctx);
  };
  const uploads = (limits?) =>
    upload({ storage: diskStorage({ directory: join(dir, 'uploads') }) }, { limits });
  return new Router()
    .get('/users/:id', (ctx) => (ctx.body = { id: ctx.params.id, query: ctx.query }))
    .get('/peer', (ctx) => (ctx.body = [ctx.ip, ctx.host, ctx.protocol, ctx.get('x-mine')]))
    .all('/parsed', bodyParser(), (ctx) => (ctx.body = [ctx.method, ctx.request.body]))
    .post('/small', bodyParser({ jsonLimit: '1kb' }), (ctx) => (ctx.body = 'fits'))
    .post('/echo', (ctx) => (ctx.body = Readable.from(ctx.req)))
    .post(
      '/length',
      (ctx) => (ctx.body = [ctx.get('content-length'), ctx.get('transfer-encoding')]),
    )
    .post('/upload', uploads())
    .post('/upload-small', uploads({ fileSize: 1000 }))
    .all('/redirect/:status', (ctx) => {
      ctx.status = Number(ctx.params.status);
      ctx.redirect(String(ctx.query.to ?? ctx.url));
    })
    .get('/status/:status', (ctx) => (ctx.status = Number(ctx.params.status)))
    .get('/teapot', (ctx) => ctx.throw(418, 'Thé', { headers: { 'x-why': 'tea' } }))
    .get('/crash', () => Promise.reject(new Error('a secret')))
    .get('/big', (ctx) => (ctx.body = big))
    .get('/web-stream', (ctx) => (ctx.body = new Blob([big]).stream()))
    .get('/compressed', compress(), (ctx) => (ctx.body = 'la '.repeat(200_000)))
    .get('/gzipped', (ctx) => {
      ctx.set('content-encoding', 'gzip');
      ctx.body = gzipSync('unpacked');
    })
    .get('/gzipped-nothing', (ctx) => {
      ctx.set('content-encoding', 'gzip');
      ctx.body = '';
    })
    .get('/connection', (ctx) => {
      const { bytesRead, bytesWritten, server } = ctx.socket as any;
      ctx.body = [bytesRead > 0, bytesWritten >= 0, server === site.server];
    })
    .get('/headers', (ctx) => {
      ctx.set({ 'x-many': ['a', 'b'], 'x-empty': '', 'x-latin': 'é' });
      ctx.body = Buffer.from('x');
      ctx.message = 'Fine Indeed';
    })
    .get(
      '/by-hand',
      raw((res) => {
        res.writeEarlyHints({ link: '</a.css>; rel=preload' });
        res.writeHead(201, { 'transfer-encoding': 'chunked', 'x-by': 'hand' });
        res.write('one\r\n\r\n');
        res.end('two');
      }),
    )
    .get(
      '/two-pipes',
      raw(async (res) => {
        if (!res.write(big)) await once(res, 'drain');
        await pipeline(Readable.from([big]), res);
      }),
    )
    .get('/breaks', (ctx) => {
      ctx.body = Readable.from(
        (async function* () {
          yield 'start';
          await until(() => seen.mayBreak);
          throw new Error('disk failed');
        })(),
      );
    })
    .get(
      '/endless',
      raw(async (res, req) => {
        res.write('tick');
        await Promise.all([once(res, 'close'), finished(req).catch(() => {})]);
        seen.endlessClosed = true;
      }),
    )
    .post('/slow-upload', async (ctx) => {
      ctx.req.once('data', () => (seen.uploadBegan = true));
      seen.uploadError = await finished(ctx.req).catch((error) => error.code);
    })
    .post('/answers-first', (ctx) => {
      void ctx.req.toArray().then((chunks) => (seen.readLater = sha(Buffer.concat(chunks))));
      ctx.status = 202;
    })
    .get('/lifecycle', (ctx) => {
      const events: string[] = (seen.lifecycle = []);
      ctx.res.on('finish', () => events.push('finish')).on('close', () => events.push('close'));
      ctx.req.on('close', () => events.push('request close'));
      ctx.body = 'done';
    })
    .get('/times-out', (ctx) => {
      ctx.req.socket.setNoDelay(true).setKeepAlive(true);
      return new Promise((resolve) => ctx.res.setTimeout(20, () => resolve((ctx.status = 504))));
    });
}

beforeAll(async () => {
  dir = tempDir({ 'files/写真 #1.txt': 'hello '.repeat(1000), 'files/big.bin': big });
  const router = routes();
  const tellTransport = (ctx, next) => {
    seen.transport = ctx.state.transport;
    return next();
  };
  const files = classicServer(join(dir, 'files'), { urlPrefix: '/files' });
  site = await serveSockets([tellTransport, router.routes(), router.allowedMethods(), files]);
  client = await openClient(site.url);
});

// Over HTTP it is the platform's own fetch, so that the table says what is right.
describe.each(['http', 'socket'])('over %s', (transport) => {
  async function get(path, init?): Promise<Response> {
    const response = await (transport === 'http'
      ? fetch(site.url + path, { duplex: 'half', ...init })
      : client.fetch(path, init));
    expect(seen.transport).toBe(transport);
    return response;
  }
  const post = (path, body, init?) => get(path, { method: 'POST', body, ...init });
  const json = { headers: { 'content-type': 'application/json' } };

  test('a route gets its parameters and query', async () => {
    const response = await get('/users/é 7?a=1&a=2#top');
    expect(response).toBeInstanceOf(Response);
    expect([response.ok, response.statusText, response.redirected]).toEqual([true, 'OK', false]);
    expect(response.url).toBe(`${site.url}/users/%C3%A9%207?a=1&a=2`);
    expect(response.headers.get('content-type')).toBe('application/json; charset=utf-8');
    expect(await response.json()).toEqual({ id: 'é 7', query: { a: ['1', '2'] } });
  });

  test('the app sees the peer and the headers', async () => {
    const response = await get('/peer', { headers: { 'X-Mine': 'yes' } });
    expect(await response.json()).toEqual(['127.0.0.1', `127.0.0.1:${site.port}`, 'http', 'yes']);
  });

  test.each([
    ['/nowhere', 404, 'Not Found'],
    ['/small', 405, 'Method Not Allowed'],
    ['/teapot', 418, 'Thé'],
    ['/crash', 500, 'Internal Server Error'],
    ['/status/204', 204, ''],
    ['/status/205', 205, ''],
    ['/status/304', 304, ''],
    ['/status/799', 799, '799'],
    ['/by-hand', 201, 'one\r\n\r\ntwo'],
    ['/gzipped', 200, 'unpacked'],
    ['/gzipped-nothing', 200, ''],
    ['/connection', 200, '[true,true,true]'],
    ['/times-out', 504, 'Gateway Timeout'],
  ])('GET %s gives %d', async (path, status, text) => {
    const response = await get(path);
    expect([response.status, await response.text()]).toEqual([status, text]);
  });

  test('headers and the status text arrive as they were set', async () => {
    const { headers, statusText } = await get('/headers');
    expect(statusText).toBe('Fine Indeed');
    const expected = { 'x-many': 'a, b', 'x-empty': '', 'x-latin': 'é', 'content-length': '1' };
    expect(Object.fromEntries(headers)).toMatchObject(expected);
  });

  test('HEAD has the length and no body', async () => {
    const response = await get('/big', { method: 'HEAD' });
    expect([response.headers.get('content-length'), response.body]).toEqual(['3000001', null]);
  });

  test('a body parser reads JSON and forms, and refuses bad or large ones', async () => {
    const put = await get('/parsed', { method: 'put', body: '{"a":"é"}', ...json });
    expect(await put.json()).toEqual(['PUT', { a: 'é' }]);
    const form = await post('/parsed', new URLSearchParams({ a: 'b c' }));
    expect(await form.json()).toEqual(['POST', { a: 'b c' }]);
    expect((await post('/parsed', '{', json)).status).toBe(400);
    expect((await post('/small', JSON.stringify(['x'.repeat(5000)]), json)).status).toBe(413);
  });

  test('a request says its length where that is known', async () => {
    const lengthOf = async (body) => (await post('/length', body)).json();
    expect(await lengthOf(undefined)).toEqual(['0', '']);
    expect(await lengthOf('é')).toEqual(['2', '']);
    expect(await lengthOf(new Blob(['abc']))).toEqual(['3', '']);
    expect(await lengthOf(new Blob(['abc']).stream())).toEqual(['', 'chunked']);
  });

  test.each([
    [301, 'GET'],
    [302, 'GET'],
    [303, 'GET'],
    [307, 'POST'],
    [308, 'POST'],
  ])('a POST that gets %d goes on as %s', async (status, method) => {
    const response = await post(`/redirect/${status}?to=/parsed`, '{"a":1}', json);
    expect([response.redirected, response.url]).toEqual([true, `${site.url}/parsed`]);
    expect((await response.json()).filter(Boolean)).toEqual(
      method === 'POST' ? ['POST', { a: 1 }] : ['GET'],
    );
  });

  test('a redirect can be left alone or refused, and a loop ends', async () => {
    const response = await get('/redirect/302?to=/big', { redirect: 'manual' });
    expect([response.status, response.headers.get('location')]).toEqual([302, '/big']);
    const typeError = { name: 'TypeError' };
    await expect(get('/redirect/302', { redirect: 'error' })).rejects.toMatchObject(typeError);
    await expect(get('/redirect/302')).rejects.toMatchObject(typeError);
  });

  test.each([
    ['/big', big],
    ['/web-stream', big],
    ['/files/big.bin', big],
    ['/two-pipes', Buffer.concat([big, big])],
    ['/compressed', Buffer.from('la '.repeat(200_000))],
  ])('%s arrives byte for byte', async (path, bytes) => {
    expect(sha(await (await get(path)).arrayBuffer())).toBe(sha(bytes));
  });

  test('any body, cut into any chunks, is echoed byte for byte', async () => {
    const edges = fc.constantFrom(1, 125, 126, 1023, 65_535, 65_536, 65_537, 262_144);
    const sizes = fc.array(fc.oneof(edges, fc.integer({ min: 1, max: 300_000 })), { maxLength: 6 });
    const echoes = fc.asyncProperty(sizes, fc.boolean(), async (lengths, isStream) => {
      const chunks = lengths.map((length, index) => big.subarray(index, index + length));
      const whole = Buffer.concat(chunks);
      const response = await post('/echo', isStream ? Readable.from(chunks) : whole);
      expect(sha(await response.arrayBuffer())).toBe(sha(whole));
    });
    await fc.assert(echoes, { seed: 10, numRuns: 30 });
  });

  test('FormData goes through @koalition/upload', async () => {
    const form = new FormData();
    form.append('note', 'one\ntwo');
    form.append('file', new File([big], '写真.bin'));
    form.append('file', await openAsBlob(join(dir, 'files/big.bin')), 'from disk.bin');
    form.append('file', new File([], 'empty.txt'));
    const { success } = await (await post('/upload', form)).json();
    const stored = ({ data }) => sha(readFileSync(join(dir, 'uploads', data.key)));
    expect(success.file.map((entry) => [entry.filename, stored(entry)])).toEqual([
      ['写真.bin', sha(big)],
      ['from disk.bin', sha(big)],
      ['empty.txt', sha([])],
    ]);
  });

  test('an upload above its limit gets its 413', async () => {
    const form = new FormData();
    form.append('file', new File([big], 'big.bin'));
    const response = await post('/upload-small', form);
    expect([response.status, (await response.json()).result]).toEqual([413, 'error']);
  });

  test('the classic server answers with files, ranges, 304 and listings', async () => {
    const path = `/files/${encodeURIComponent('写真 #1.txt')}`;
    const file = await get(path);
    expect(await file.text()).toBe('hello '.repeat(1000));
    const headers = { 'if-none-match': file.headers.get('etag'), 'cache-control': 'max-age=0' };
    expect((await get(path, { headers })).status).toBe(304);
    const range = await get(path, { headers: { range: 'bytes=1-4' } });
    expect([range.status, await range.text()]).toEqual([206, 'ello']);
    const listing = await get('/files');
    expect(listing.url).toBe(`${site.url}/files/`);
    expect(await listing.text()).toContain('big.bin');
  });

  test('a body that breaks off is an error, not a short body', async () => {
    seen.mayBreak = false;
    const response = await get('/breaks');
    seen.mayBreak = true;
    await expect(response.text()).rejects.toMatchObject({ name: 'TypeError' });
  });

  test.each(['abort', 'cancel'])('%s ends a response on the server', async (how) => {
    seen.endlessClosed = false;
    const controller = new AbortController();
    const reader = (await get('/endless', { signal: controller.signal })).body!.getReader();
    expect(Buffer.from((await reader.read()).value!).toString()).toBe('tick');
    if (how === 'cancel') {
      await reader.cancel();
    } else {
      controller.abort();
      await expect(reader.read()).rejects.toMatchObject({ name: 'AbortError' });
    }
    await until(() => seen.endlessClosed);
  });

  test('an aborted upload fails on the server', async () => {
    seen.uploadBegan = seen.uploadError = undefined;
    const controller = new AbortController();
    const body = new ReadableStream({ start: (it) => it.enqueue(new Uint8Array(10)) });
    const response = post('/slow-upload', body, { signal: controller.signal });
    await until(() => seen.uploadBegan);
    controller.abort();
    await expect(response).rejects.toMatchObject({ name: 'AbortError' });
    expect(await until(() => seen.uploadError)).toBe('ECONNRESET');
  });

  test('finish and close are emitted once', async () => {
    await (await get('/lifecycle')).text();
    await until(() => (seen.lifecycle as string[]).length === 3);
    expect(seen.lifecycle).toEqual(expect.arrayContaining(['finish', 'close', 'request close']));
  });
});

test('over the socket, an app may answer first and read on', async () => {
  const response = await client.fetch('/answers-first', { method: 'POST', body: big });
  expect(response.status).toBe(202);
  expect(await until(() => seen.readLater)).toBe(sha(big));
});
