import { expect, test } from '@jest/globals';
import { once } from 'node:events';
import http2 from 'node:http2';
import { Readable } from 'node:stream';
import { interceptHtml } from '@koalition/render';
import { afterTest } from '../../../test/helpers/cleanup';
import { serve } from '../../../test/helpers/servers';
import { answer, site } from './helpers';

const date = 'Wed, 01 Jan 2020 00:00:00 GMT';
const earlier = 'Tue, 01 Jan 2019 00:00:00 GMT';
const validators = { ETag: '"v1"', 'Last-Modified': date, 'Accept-Ranges': 'bytes' };
const shout = () => interceptHtml((html) => `${html}!`);

test('a page that had no validator gets none, and digests of the old bytes go', async () => {
  const { get } = await site(shout(), answer('<p>', { 'Content-Digest': 'sha-256=:a:' }));
  const { headers } = await get();
  expect([headers.etag, headers['content-digest']]).toEqual([undefined, undefined]);
});

test('a page that the interceptor does not change keeps its validators, which work', async () => {
  const { get } = await site(
    interceptHtml((html) => html),
    answer('<p>', validators),
  );
  expect((await get()).headers).toMatchObject({ etag: '"v1"', 'last-modified': date });
  expect((await get('/', { 'If-Modified-Since': date })).status).toBe(304);
});

test.each([
  [{ 'If-None-Match': 'W/"v1"' }, 304, ''],
  [{ 'If-None-Match': '"v0"', 'If-Modified-Since': date }, 200, '0123456789'],
  [{ 'If-Modified-Since': earlier }, 200, '0123456789'],
  [{ 'If-Match': '"v0", "v1"', 'If-Unmodified-Since': earlier }, 200, '0123456789'],
  [{ 'If-Match': '*' }, 200, '0123456789'],
  [{ 'If-Match': 'W/"v1"' }, 412, 'Precondition Failed'],
  [{ 'If-Unmodified-Since': earlier }, 412, 'Precondition Failed'],
  [{ 'If-Unmodified-Since': '1' }, 200, '0123456789'],
  [{ Range: 'bytes=3-7' }, 206, '34567'],
  [{ Range: 'bytes=-2', 'If-Range': '"v1"' }, 206, '89'],
  [{ Range: 'bytes=8-', 'If-Range': date }, 206, '89'],
  [{ Range: 'bytes=-99' }, 206, '0123456789'],
  [{ Range: 'bytes=8-', 'If-Range': 'W/"v1"' }, 200, '0123456789'],
  [{ Range: 'bytes=8-', 'If-Range': earlier }, 200, '0123456789'],
  [{ Range: 'bytes=0-1,5-6' }, 200, '0123456789'],
  [{ Range: 'lines=0-1' }, 200, '0123456789'],
  [{ Range: 'bytes=10-' }, 416, 'Range Not Satisfiable'],
])('a download that was taken for a page still honours %j', async (headers, status, text) => {
  const { get, errors } = await site(
    shout(),
    answer(() => Readable.from(['01', '23', '456', '789']), {
      ...validators,
      'Content-Type': 'video/mp4',
      'Content-Length': '10',
    }),
  );
  expect(await get('/files/1', headers)).toMatchObject({ status, text });
  expect(errors).toEqual([]);
});

test('a download that ends before its range does fails, and keeps no client waiting', async () => {
  const headers = { ...validators, 'Content-Type': 'video/mp4', 'Content-Length': '10' };
  const { get } = await site(
    shout(),
    answer(() => Readable.from(['012']), headers),
  );
  await expect(get('/files/1', { Range: 'bytes=1-' })).rejects.toThrow(/aborted|hang up/);
});

test('conditions are hidden only below, and only until a URL is known to be no page', async () => {
  const seen: string[] = [];
  const { get } = await site(
    (ctx, next) => next().then(() => seen.push(`above ${ctx.get('Range')}`)),
    shout(),
    (ctx) => {
      seen.push(`${ctx.path} ${ctx.get('Range')}`);
      ctx.body = Buffer.from('video');
    },
  );
  for (const path of ['/1', '/1', '/a.mp4']) await get(path, { Range: 'r' });
  for (const path of ['/1', '/a.mp4']) await get(path, { Range: 'r', Accept: 'text/html' });
  expect(seen.join()).toBe('/1 ,above r,/1 r,above r,/a.mp4 ,above r,/1 ,above r,/a.mp4 r,above r');
});

test.each([
  ['/1', 'bytes=20000000-'],
  ['/a.mp4', 'bytes=20000000-20000001'],
  ['/a.zip', 'bytes=-22'],
])('%s is not read from its start for a first range of %s', async (path, Range) => {
  const { get } = await site(shout(), (ctx) => (ctx.body = ctx.get('Range')));
  expect((await get(path, { Range })).text).toBe(Range);
});

test('the conditions of a PUT are left to its handler', async () => {
  const { get } = await site(shout(), (ctx) => answer(ctx.get('If-Match'), validators)(ctx));
  expect(await get('/', { 'If-Match': '"v0"' }, 'PUT')).toMatchObject({
    status: 200,
    text: '"v0"!',
  });
});

test('a route that gives HEAD its own meaning still gets HEAD', async () => {
  const { head } = await site(shout(), (ctx) => {
    ctx.status = 200;
    ctx.set('X-Method', ctx.method);
  });
  expect((await head('/uploads/1', { Accept: 'text/html' })).headers['x-method']).toBe('HEAD');
});

test.each([undefined, '', Buffer.alloc(0)])(
  'HEAD with the body %j says nothing false, and everything once the URL is known',
  async (empty) => {
    const { get, head } = await site(shout(), (ctx) => {
      if (ctx.method === 'GET') ctx.body = '<p>';
      else if (empty !== undefined) ctx.body = empty;
      ctx.status = 200;
      ctx.set({ ...validators, 'Content-Type': 'text/html', 'Content-Length': '3' });
    });
    const first = await head('/about');
    expect([first.status, first.headers.etag, first.headers['content-length']]).toEqual([
      200,
      undefined,
      undefined,
    ]);
    const { etag } = (await get('/about')).headers;
    expect((await head('/about')).headers).toMatchObject({ etag, 'content-length': '4' });
  },
);

test('part of a page at a URL that looks like a file is asked for again', async () => {
  const { get } = await site(shout(), shout(), (ctx) => {
    answer(ctx.get('Range') ? 'p' : '<p>', validators)(ctx);
    if (ctx.get('Range')) ctx.status = 206;
  });
  const ask = () => get('/wiki/a:b.zip?from=/x', { Range: 'bytes=-3' });
  expect(await ask()).toMatchObject({ status: 307, headers: { location: './a:b.zip?from=/x' } });
  expect(await ask()).toMatchObject({ status: 206, text: '>!!' });
});

test.each([
  ['a string', () => '<p>', ['4']],
  ['a stream', () => Readable.from(['<p>']), ['4', undefined]],
  [
    'a slow stream',
    () =>
      new Readable({
        read() {
          setImmediate(() => this.push(null));
        },
      }),
    ['1', undefined],
  ],
])('over HTTP/2, HEAD never gives the old length of %s', async (_, body, lengths: unknown[]) => {
  const { app, errors } = await site(
    shout(),
    answer(body, { ...validators, 'Content-Length': '3' }),
  );
  const client = http2.connect((await serve(http2.createServer(app.callback()))).url);
  afterTest(() => client.destroy());
  const [headers] = await once(client.request({ ':method': 'HEAD' }).resume(), 'response');
  expect([headers[':status'], errors]).toEqual([200, []]);
  expect(lengths).toContain(headers['content-length']);
  expect(headers.etag).not.toBe('"v1"');
});
