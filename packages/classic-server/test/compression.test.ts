import { expect, test } from '@jest/globals';
import { utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { brotliCompressSync, brotliDecompressSync, gunzipSync, gzipSync } from 'node:zlib';
import { MiB, site } from './site';

const words = (size) => 'some words '.repeat(size / 10).slice(0, size);
const asking = (encodings) => ({ 'accept-encoding': encodings });

test.each([5000, 3 * MiB])('text of %d bytes has one ETag per encoding', async (size) => {
  const text = words(size);
  const { root, get, status } = await site({ 'a.js': text });
  const [plain, gzip, br, again] = await Promise.all(
    ['identity', 'gzip', 'gzip, deflate, br', 'br'].map((it) => get('/a.js', asking(it))),
  );
  expect(plain.text === text).toBe(true);
  expect(gunzipSync(gzip.body).toString() === text).toBe(true);
  expect(brotliDecompressSync(br.body).toString() === text).toBe(true);
  expect(again.body).toEqual(br.body);
  expect(new Set([plain, gzip, br].map((it) => it.headers.etag)).size).toBe(3);
  for (const { headers } of [plain, gzip, br]) expect(headers.vary).toBe('Accept-Encoding');

  const condition = { 'if-none-match': gzip.headers.etag };
  expect(await status('/a.js', { ...asking('gzip'), ...condition })).toBe(304);
  expect(await status('/a.js', { ...asking('br'), ...condition })).toBe(200);
  expect((await get('/a.js', asking('gzip'), 'HEAD')).headers).toMatchObject({
    'content-encoding': 'gzip',
    'content-length': String(gzip.body.length),
  });

  writeFileSync(join(root, 'a.js'), text.toUpperCase());
  expect(gunzipSync((await get('/a.js', asking('gzip'))).body).toString('utf8', 0, 4)).toBe('SOME');
});

test.each([
  ['br;q=0.5, gzip', 'gzip'],
  ['*', 'br'],
  ['br;q=0, *', 'gzip'],
  ['gzip;q=0.5, identity', undefined],
  ['deflate', undefined],
  ['', undefined],
])('Accept-Encoding: %s', async (header, encoding) => {
  const { get } = await site({ 'a.txt': words(2000) });
  expect((await get('/a.txt', asking(header))).headers['content-encoding']).toBe(encoding);
});

test('ranges, errors, archives, images, tiny and huge files are not compressed', async () => {
  const text = words(2000);
  const files = { 'x.tar.gz': gzipSync(text), 'a.png': text, 'tiny.txt': 'x' };
  const { get } = await site(
    { ...files, 'huge.txt': words(17 * MiB), 'a.txt': text },
    { precompressed: true },
  );
  for (const name of [...Object.keys(files), 'huge.txt']) {
    expect((await get(`/${name}`, asking('gzip'))).headers['content-encoding']).toBeUndefined();
  }
  expect(await get('/x.tar.gz', asking('gzip'))).toMatchObject({
    body: files['x.tar.gz'],
    headers: { 'content-type': 'application/gzip' },
  });
  expect((await get('/a.txt', { ...asking('gzip'), range: 'bytes=0-3' })).text).toBe('some');
  const refused = await get('/a.txt', { ...asking('gzip'), 'if-match': '"a"' });
  expect([refused.status, refused.headers['content-encoding']]).toEqual([412, undefined]);

  const off = await site({ 'a.txt': text }, { compress: false });
  expect((await off.get('/a.txt', asking('gzip'))).text).toBe(text);
});

test('sidecars are sent only if asked for and no older than their file', async () => {
  const files = {
    'a.css': 'a{}',
    'a.css.gz': gzipSync('a{}'),
    'a.css.br': brotliCompressSync('a{}'),
  };
  const { root, get } = await site(files, { precompressed: true });
  const touch = (name, seconds) => utimesSync(join(root, name), seconds, seconds);
  const encoding = async () =>
    (await get('/a.css', asking('gzip, br'))).headers['content-encoding'];

  const br = await get('/a.css', asking('gzip, br'));
  const gzip = await get('/a.css', asking('gzip'));
  expect([br.body, gzip.body]).toEqual([files['a.css.br'], files['a.css.gz']]);
  expect(br.headers).toMatchObject({
    'content-type': 'text/css; charset=utf-8',
    'content-encoding': 'br',
    vary: 'Accept-Encoding',
  });
  expect(br.headers.etag).not.toBe(gzip.headers.etag);
  expect((await get('/a.css')).text).toBe('a{}');

  touch('a.css', 2000.5);
  touch('a.css.br', 2000); // As a compressor that copies whole seconds leaves it.
  expect(await encoding()).toBe('br');
  touch('a.css.br', 1999);
  expect(await encoding()).toBe('gzip');
  touch('a.css.gz', 2000.25);
  expect(await encoding()).toBeUndefined();

  expect((await (await site(files)).get('/a.css', asking('gzip'))).text).toBe('a{}');
});
