import { expect, test } from '@jest/globals';
import { once } from 'node:events';
import http from 'node:http';
import { PassThrough, Readable, Stream } from 'node:stream';
import zlib from 'node:zlib';
import { interceptHtml } from '@koalition/render';
import compress from 'koa-compress';
import { answer, site } from './helpers';

const add = (text) => interceptHtml(async (html) => html + text);
const bytes = Buffer.from('<p>é');

function oldStream() {
  const stream = Object.assign(new Stream(), { readable: true });
  setImmediate(() => stream.emit('data', bytes) && stream.emit('end'));
  return stream;
}

test.each([
  ['a string', () => '<p>é'],
  ['a Buffer', () => bytes],
  ['a stream that splits a character', () => Readable.from([...bytes].map((it) => Buffer.of(it)))],
  ['a stream of strings', () => Readable.from(['<p>', 'é'])],
  ['a stream that cannot be iterated', oldStream],
  ['a web stream', () => new Blob([bytes]).stream()],
  ['a Blob', () => new Blob([bytes])],
  ['a Response', () => new Response(bytes)],
])('changes %s, and keeps it if there is no change', async (_, body) => {
  for (const [interceptor, text] of [
    [add('€'), '<p>é€'],
    [interceptHtml(() => {}), '<p>é'],
  ] as const) {
    const { get, head } = await site(interceptor, answer(body));
    const headers = { 'content-length': `${Buffer.byteLength(text)}` };
    expect(await get()).toMatchObject({ status: 200, text, headers });
    expect(await head('/x')).toMatchObject({ status: 200, text: '', headers });
  }
});

test('interceptors nest as an onion, each with the context', async () => {
  const path = interceptHtml((html, ctx) => html + ctx.path);
  const { get } = await site(add(1), path, add(3), (ctx) => (ctx.body = '<p>'));
  expect((await get('/two')).text).toBe('<p>3/two1');
});

test('error pages, answers to POST and empty pages are changed, with their status kept', async () => {
  const { get } = await site(add('!'), (ctx) => {
    ctx.status = 422;
    answer('', { 'Content-Type': 'Text/HTML ; charset=UTF-8' })(ctx);
  });
  expect(await get('/', {}, 'POST')).toMatchObject({ status: 422, text: '!' });
});

test.each([
  ['text', answer('<p>', { 'Content-Type': 'text/plain' }), '<p>'],
  ['JSON', (ctx) => (ctx.body = ['<p>']), '["<p>"]'],
  ['no answer', () => {}, 'Not Found'],
  ['no content', (ctx) => (ctx.status = 204), ''],
  ['a redirect', (ctx) => ctx.redirect('/a'), 'Redirecting to /a.'],
  ['an answer that has begun', (ctx) => (answer('<p>')(ctx), ctx.flushHeaders()), '<p>'],
])('leaves alone %s', async (_, middleware, text) => {
  const { get } = await site(add('!'), middleware);
  expect((await get()).text).toBe(text);
});

test.each([
  ['text/html; charset="iso-8859-1"', Buffer.from('é\x80', 'latin1'), 'é€'],
  ['text/html', Buffer.from('<meta charset=koi8-r>\xc4\xc1', 'latin1'), '<meta charset=koi8-r>да'],
  ['text/html; charset=utf-8', Buffer.from('\uFEFFé', 'utf16le'), 'é'],
  ['text/html', Buffer.from('\uFEFFé'), 'é'],
  ['text/html', Buffer.from('é', 'latin1'), 'é'],
  ['text/html; charset=bogus', Buffer.from('é'), 'é'],
])('reads other encodings and sends UTF-8 (%#)', async (type, body, text) => {
  const { get } = await site(add('中'), answer(body, { 'Content-Type': type }));
  expect(await get()).toMatchObject({
    text: `${text}中`,
    headers: { 'content-type': 'text/html; charset=utf-8' },
  });
});

test.each(['gzip', 'deflate', 'br'])('works above and below koa-compress with %s', async (name) => {
  const compressor = compress({ threshold: 0 });
  for (const order of [
    [add(1), add(2), compressor],
    [compressor, add(1), add(2)],
  ]) {
    const { get } = await site(...order, answer('<p>'));
    expect(await get('/', { 'Accept-Encoding': name })).toMatchObject({
      text: '<p>21',
      headers: { 'content-encoding': name, vary: 'Accept-Encoding' },
    });
  }
});

test('undoes and redoes stacked codings', async () => {
  const body = zlib.brotliCompressSync(zlib.gzipSync('<p>'));
  const { get } = await site(add('!'), answer(body, { 'Content-Encoding': 'GZIP, br' }));
  expect(zlib.gunzipSync(zlib.brotliDecompressSync((await get()).bytes)).toString()).toBe('<p>!');
});

test('handles zstd where Node has it, and otherwise says that it cannot', async () => {
  const { zstdCompressSync, zstdDecompressSync } = zlib as any;
  const body = zstdCompressSync?.('<p>') ?? bytes;
  const { get, errors } = await site(add('!'), answer(body, { 'Content-Encoding': 'zstd' }));
  const response = await get();
  if (zstdCompressSync) expect(zstdDecompressSync(response.bytes).toString()).toBe('<p>!');
  else expect(errors[0].message).toMatch('cannot read the Content-Encoding "zstd"');
});

const broken = () =>
  new Readable({
    read() {
      this.destroy(new Error('disk failed'));
    },
  });
const endless = () =>
  new Readable({
    read() {
      this.push('x'.repeat(100));
    },
  });
const gzipped = { 'Content-Encoding': 'gzip' };
const partial = (ctx) => (answer('<p')(ctx), (ctx.status = 206));

test.each([
  [answer('x'.repeat(1001)), /larger than the "maxSize" of interceptHtml, 1000 bytes/],
  [answer(endless), /larger than the "maxSize"/],
  [answer(zlib.gzipSync('x'.repeat(1001)), gzipped), /larger than the "maxSize"/],
  [answer(bytes, gzipped), /does not match its Content-Encoding, "gzip"/],
  [answer(bytes, { 'Content-Encoding': 'lzma' }), /cannot read the Content-Encoding "lzma"/],
  [answer(broken), /disk failed/],
  [partial, /cannot change a part of a page/],
  [answer('x'.repeat(1000)), /result must be a string or undefined, not null/],
])('fails the request and names the cause (%#)', async (middleware, message) => {
  const interceptor = interceptHtml((() => null) as any, { maxSize: '1kB' });
  const { get, errors } = await site(interceptor, middleware);
  expect(await get()).toMatchObject({ status: 500, text: 'Internal Server Error' });
  expect(errors.map((it) => it.message)).toEqual([expect.stringMatching(message)]);
});

test("after an interceptor throws, an error page gets none of the page's headers", async () => {
  const { get } = await site(
    (ctx, next) => next().catch((error) => (ctx.body = `<p>${error.message}`)),
    interceptHtml(() => Promise.reject(new Error('mine'))),
    answer(zlib.gzipSync('<p>'), { ...gzipped, ETag: '"a"', 'Cache-Control': 'max-age=60' }),
  );
  const { status, text, headers } = await get();
  expect({ status, text }).toEqual({ status: 500, text: '<p>mine' });
  expect(Object.keys(headers).sort()).toEqual([
    'connection',
    'content-length',
    'content-type',
    'date',
  ]);
});

test('a client that leaves while the page is read closes its stream and logs nothing', async () => {
  const stream = new PassThrough();
  const events = new Stream();
  const { url, errors } = await site(
    (_, next) => next().finally(() => setImmediate(() => events.emit('done'))),
    add('!'),
    (ctx) => {
      answer(stream)(ctx);
      setImmediate(() => request.destroy());
    },
  );
  const request = http.get(url).on('error', () => {});
  await once(events, 'done');
  expect({ destroyed: stream.destroyed, errors }).toEqual({ destroyed: true, errors: [] });
});

test.each([
  [[undefined], /interceptor must be a function/],
  [[String, { maxSize: 'big' }], /"maxSize" must be a number of bytes or a size/],
  [[String, { maxSize: Infinity }], /"maxSize" must be/],
  [[String, { limit: 1 }], /one of maxSize, not 'limit'/],
])('refuses wrong arguments (%#)', (args, message) => {
  expect(() => (interceptHtml as any)(...args)).toThrow(message);
});
