import { describe, expect, test } from '@jest/globals';
import { randomBytes } from 'node:crypto';
import { readdirSync, readlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import classicServer, { ejsRenderer } from '@koalition/classic-server';
import { interceptHtml } from '@koalition/render';
import mount from 'koa-mount';
import { tempDir } from '../../../test/helpers/files';
import { until } from '../../../test/helpers/until';
import { site } from './helpers';

const page = `<!doctype html><p>${'é '.repeat(2000)}`;
const large = page.repeat(500);
const video = randomBytes(3_000_000);

async function setUp() {
  const root = tempDir({
    'page.html': page,
    'large.html': large,
    'packed.html': page,
    'packed.html.gz': gzipSync(page),
    'legacy.html': Buffer.from('<meta charset=windows-1252>é', 'latin1'),
    'home/index.html': page,
    'list/a.txt': '',
    'view.ejs': '<p><%= 1 + 1 %>',
    'Node.js.html': page,
    'a.zip.html': page,
    'style.css': page,
    'video.mp4': video,
    blob: video,
  });
  const state = { mark: '[1]' };
  const server = classicServer(root, {
    index: 'index.html',
    extensions: ['html'],
    precompressed: true,
    template: { ext: ['ejs'], render: ejsRenderer() },
  });
  const intercepted = await site(
    interceptHtml((html) => `${html}.`),
    interceptHtml((html) => html + state.mark),
    mount('/mounted', server),
    server,
  );
  return { ...intercepted, root, state, plain: await site(server) };
}

const withoutDate = ({ status, headers }) => ({ status, ...headers, date: undefined });

describe.each(['/page.html', '/page', '/large.html', '/packed.html', '/home/', '/mounted/list/'])(
  'the page %s',
  (path) => {
    test('is changed in each encoding, with its own length and ETag, and HEAD agrees', async () => {
      const { get, head, errors } = await setUp();
      const etags = new Set();
      for (const encoding of ['identity', 'gzip', 'br']) {
        const request = { 'Accept-Encoding': encoding };
        const response = await get(path, request);
        const { headers, bytes, text } = response;
        expect([text.slice(0, 15).toLowerCase(), text.slice(-4)]).toEqual([
          '<!doctype html>',
          '[1].',
        ]);
        expect(headers['content-encoding'] ?? 'identity').toBe(encoding);
        expect(headers['content-length']).toBe(`${bytes.length}`);
        expect(headers.vary).toContain('Accept-Encoding');
        expect(withoutDate(await head(path, request))).toEqual(withoutDate(response));
        etags.add(headers.etag);
      }
      expect([etags.size, errors]).toEqual([3, []]);
    });

    test('is 304 only while what the client would get is the same', async () => {
      const { get, head, state } = await setUp();
      const { etag } = (await get(path)).headers;
      const cached = { 'If-None-Match': etag };
      expect(await get(path, cached)).toMatchObject({ status: 304, text: '', headers: { etag } });
      expect((await head(path, cached)).status).toBe(304);
      expect((await get(path, { 'If-Match': etag })).status).toBe(200);
      state.mark = '[2]';
      expect((await get(path, cached)).text.slice(-4)).toBe('[2].');
      expect((await get(path, { 'If-Match': etag })).status).toBe(412);
    });

    test('gives ranges of the changed bytes', async () => {
      const { get, state } = await setUp();
      const first = await get(path, { Range: 'bytes=-4', 'Accept-Encoding': 'gzip' });
      const { bytes, headers } = await get(path);
      const size = bytes.length;
      expect(first).toMatchObject({
        status: 206,
        text: '[1].',
        headers: { 'content-range': `bytes ${size - 4}-${size - 1}/${size}`, etag: headers.etag },
      });
      expect(await get(path, { Range: `bytes=${size}-` })).toMatchObject({
        status: 416,
        headers: { 'content-range': `bytes */${size}` },
      });
      expect((await get(path, { Range: 'bytes=0-1,9-10' })).bytes.equals(bytes)).toBe(true);
      const resume = { Range: 'bytes=-2', 'If-Range': headers.etag };
      expect((await get(path, resume)).text).toBe('].');
      state.mark = '[2]';
      expect((await get(path, resume)).status).toBe(200);
    });
  },
);

test.each(['/page.html', '/page'])('a copy of the unchanged %s is stale', async (path) => {
  const { get, plain } = await setUp();
  const { headers } = await plain.get(path);
  for (const cached of [
    { 'If-Modified-Since': headers['last-modified'] },
    { 'If-None-Match': headers.etag },
  ]) {
    expect(await get(path, cached)).toMatchObject({ status: 200, text: `${page}[1].` });
  }
});

test('a changed file gives a new page', async () => {
  const { get, root } = await setUp();
  const { etag } = (await get('/page.html')).headers;
  writeFileSync(join(root, 'page.html'), '<p>new');
  expect((await get('/page.html', { 'If-None-Match': etag })).text).toBe('<p>new[1].');
});

test('a first HEAD has the length of the changed page, or none', async () => {
  const { head } = await setUp();
  const length = async (path) => (await head(path)).headers['content-length'];
  expect(await length('/large.html')).toBe(`${Buffer.byteLength(large) + 4}`);
  expect(await length('/page')).toBe(`${Buffer.byteLength(page) + 4}`);
  expect(await length('/large')).toBeUndefined();
});

test('templates and legacy encodings are changed too', async () => {
  const { get } = await setUp();
  expect((await get('/view.ejs')).text).toBe('<p>2[1].');
  expect((await get('/legacy.html')).text).toBe('<meta charset=windows-1252>é[1].');
});

test('a page that is named like a script is right from the first request', async () => {
  const { get, plain } = await setUp();
  const { etag } = (await plain.get('/Node.js')).headers;
  const changed = await get('/Node.js');
  const past = Buffer.byteLength(page);
  const cases: [object, number, string][] = [
    [{ 'If-None-Match': etag }, 200, changed.text],
    [{ 'If-None-Match': changed.headers.etag }, 304, ''],
    [{ 'If-Match': changed.headers.etag }, 200, changed.text],
    [{ Range: 'bytes=-4' }, 206, '[1].'],
    [{ Range: `bytes=${past}-` }, 206, '[1].'],
    [{ Range: 'bytes=0-1,9-10' }, 200, changed.text],
  ];
  for (const [index, [headers, status, text]] of cases.entries()) {
    expect(await get(`/Node.js?${index}`, headers)).toMatchObject({ status, text });
  }
});

test('fetch gets the right range of a page that is named like an archive, under a mount', async () => {
  const { url } = await setUp();
  const response = await fetch(`${url}/mounted/a.zip?a`, { headers: { Range: 'bytes=-4' } });
  expect([response.status, response.url, await response.text()]).toEqual([
    206,
    `${url}/mounted/a.zip?a`,
    '[1].',
  ]);
});

test.each(['/style.css', '/video.mp4', '/blob'])(
  '%s is served as with no interceptor',
  async (path) => {
    const { get, plain, errors } = await setUp();
    const { etag } = (await plain.get(path)).headers;
    for (const request of [
      { Range: 'bytes=1000-1999', 'Accept-Encoding': 'gzip' },
      { 'Accept-Encoding': 'gzip' },
      { 'If-None-Match': etag },
      { 'If-Match': '"other"' },
      { Range: 'bytes=9999999-' },
    ]) {
      const [actual, expected] = [await get(path, request), await plain.get(path, request)];
      expect(withoutDate(actual)).toEqual(withoutDate(expected));
      expect(actual.bytes.equals(expected.bytes)).toBe(true);
    }
    expect((await get(path, { Range: 'bytes=0-1,9-10' })).headers['content-type']).toMatch(
      'multipart',
    );
    expect(errors).toEqual([]);
  },
);

(process.platform === 'linux' ? test : test.skip)('no file stays open', async () => {
  const { get, head, plain, root, errors } = await setUp();
  const { etag } = (await plain.get('/blob')).headers;
  expect((await get('/blob?1', { Range: 'bytes=5-6' })).status).toBe(206);
  expect((await get('/blob?2', { 'If-None-Match': etag })).status).toBe(304);
  expect((await get('/blob?3', { 'If-Match': '"a"' })).status).toBe(412);
  expect((await head('/large.html')).status).toBe(200);
  const isOpen = (fd) => {
    try {
      return readlinkSync(`/proc/self/fd/${fd}`).startsWith(root);
    } catch {
      return false; // It has closed since it was listed.
    }
  };
  await until(() => !readdirSync('/proc/self/fd').some(isOpen), 10_000);
  expect(errors).toEqual([]);
});
