import { expect, test } from '@jest/globals';
import { join } from 'node:path';
import { MiB, site } from './site';

test.each<[object, string]>([
  [{}, 'no-cache'],
  [{ maxAge: 90_500 }, 'max-age=90'],
  [{ maxAge: 3600_000, immutable: true }, 'max-age=3600, immutable'],
])('Cache-Control for %j', async (options, expected) => {
  const { get } = await site({ a: '' }, options);
  expect((await get('/a')).headers['cache-control']).toBe(expected);
  expect((await get('/')).headers['cache-control']).toBe('no-cache');
});

test('Cache-Control and Vary from earlier middleware are kept', async () => {
  const { get } = await site({ 'a.txt': 'x'.repeat(2000) }, {}, (ctx, next) => {
    ctx.set({ 'Cache-Control': 'private', Vary: 'Origin' });
    return next();
  });
  expect((await get('/a.txt')).headers).toMatchObject({
    'cache-control': 'private',
    vary: 'Origin, Accept-Encoding',
  });
});

test('setHeaders runs for every answer about a file, and has the last word', async () => {
  const calls: unknown[] = [];
  const { root, get } = await site(
    { 'a.svg': '<svg/>' },
    {
      async setHeaders(res, path, stats) {
        await Promise.resolve();
        calls.push([path, stats.size, res.getHeader('Content-Type')]);
        res.setHeader('Content-Security-Policy', 'sandbox').setHeader('ETag', '"mine"');
      },
    },
  );
  const cases = { 200: {}, 206: { range: 'bytes=0-0,2-2' }, 304: { 'if-none-match': '"mine"' } };
  for (const [status, headers] of Object.entries(cases)) {
    expect(await get('/a.svg', headers)).toMatchObject({
      status: Number(status),
      headers: { 'content-security-policy': 'sandbox', etag: '"mine"' },
    });
  }
  await get('/');
  expect(calls).toEqual(Array(3).fill([join(root, 'a.svg'), 6, 'image/svg+xml; charset=utf-8']));
});

const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');
const meta = '<meta charset="Shift_JIS">';

test.each<[string, string, any, object?]>([
  ['a.TXT', 'text/plain; charset=utf-8', 'é'],
  ['a.mjs', 'text/javascript; charset=utf-8', ''],
  ['a.json', 'application/json; charset=utf-8', ''],
  ['a.png', 'image/png', ''],
  ['a.mp4', 'video/mp4', ''],
  ['html', 'application/octet-stream', ''],
  ['a.constructor', 'application/octet-stream', ''],
  ['le.txt', 'text/plain; charset=utf-16le', utf16('é')],
  ['be.txt', 'text/plain; charset=utf-16be', utf16('é').swap16()],
  ['bom.html', 'text/html; charset=utf-8', `\ufeff${meta}`, { charset: 'latin1' }],
  ['meta.html', 'text/html; charset=shift_jis', meta],
  ['large.html', 'text/html; charset=shift_jis', Buffer.from(meta.padEnd(2 * MiB))],
  [
    'equiv.html',
    'text/html; charset=iso-8859-1',
    '<META HTTP-EQUIV="Content-Type"\r\nCONTENT="text/html; charset=ISO-8859-1">',
  ],
  ['comment.html', 'text/html; charset=utf-8', `<!-- ${meta} -->`],
  ['wrong.html', 'text/html; charset=utf-8', '<meta charset="utf-16">'],
  ['unknown.html', 'text/html; charset=utf-8', '<meta charset="nonsense">'],
  ['quotes.txt', 'text/plain; charset=utf-8', `Write ${meta}`],
  ['a.xml', 'application/xml; charset=koi8-r', '<?xml version="1.0" encoding="KOI8-R"?>'],
  ['a.css', 'text/css; charset=gbk', '@charset "GBK";'],
  ['a.txt', 'text/plain; charset=latin1', '', { charset: 'latin1' }],
  ['a.txt', 'text/plain', '', { charset: false }],
  ['a.ts', 'text/plain; charset=utf-8', '', { types: { '.TS': 'text/plain' } }],
  ['a.ts', 'text/plain; charset=big5', '', { types: { ts: 'text/plain; charset=big5' } }],
  ['LICENSE', 'text/plain; charset=utf-8', '', { types: { '': 'text/plain' } }],
] as any)('%s is %s', async (...[name, type, content, options]: any[]) => {
  const { headers, body } = await (await site({ [name]: content }, options)).get(`/${name}`);
  expect(headers['content-type']).toBe(type);
  expect(body.equals(Buffer.from(content))).toBe(true);
});
