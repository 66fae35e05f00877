import { describe, expect, test } from '@jest/globals';
import { utimesSync } from 'node:fs';
import { join } from 'node:path';
import { MiB, pattern, site } from './site';

const BEFORE = 'Sat, 01 Feb 2020 11:59:59 GMT';
const THEN = 'Sat, 01 Feb 2020 12:00:00 GMT';
const AFTER = 'Sat, 01 Feb 2020 12:00:01 GMT';

describe.each([1000, 2 * MiB + 7])('a file of %d bytes', (size) => {
  const data = pattern(size);
  async function served() {
    const it = await site({ 'f.bin': data }, { method: ['GET', 'POST'], maxAge: 60_000 });
    const time = new Date(Date.parse(THEN) + 500);
    utimesSync(join(it.root, 'f.bin'), time, time);
    const get = (headers?, method?) => it.get('/f.bin', headers, method);
    return { get, etag: (await get()).headers.etag };
  }

  test('has a strong ETag and the same headers for HEAD', async () => {
    const { get, etag } = await served();
    expect(etag).toMatch(/^"[\w-]+"$/);
    const headers = {
      etag,
      'last-modified': THEN,
      'accept-ranges': 'bytes',
      'content-length': String(size),
      'content-type': 'application/octet-stream',
    };
    const whole = await get();
    expect(whole.headers).toMatchObject(headers);
    expect(whole.body.equals(data)).toBe(true);
    expect(await get({ range: 'bytes=0-1' }, 'HEAD')).toMatchObject({ status: 200, headers });
  });

  test('conditions are judged in the order of RFC 9110', async () => {
    const { get, etag } = await served();
    const range = 'bytes=0-1';
    const cases: [object, number, string?][] = [
      [{ 'if-none-match': etag }, 304],
      [{ 'if-none-match': etag }, 304, 'HEAD'],
      [{ 'if-none-match': etag }, 412, 'POST'],
      [{ 'if-none-match': `"a", W/${etag}`, 'cache-control': 'no-cache' }, 304],
      [{ 'if-none-match': '*' }, 304],
      [{ 'if-none-match': '"a"', 'if-modified-since': AFTER }, 200],
      [{ 'if-none-match': etag, 'if-modified-since': BEFORE, range }, 304],
      [{ 'if-modified-since': THEN }, 304],
      [{ 'if-modified-since': 'Saturday, 01-Feb-20 12:00:00 GMT' }, 304],
      [{ 'if-modified-since': 'Sat Feb  1 12:00:00 2020' }, 304],
      [{ 'if-modified-since': BEFORE }, 200],
      [{ 'if-modified-since': '3000' }, 200],
      [{ 'if-modified-since': THEN }, 200, 'POST'],
      [{ 'if-match': `"a", ${etag}` }, 200],
      [{ 'if-match': '*' }, 200],
      [{ 'if-match': `W/${etag}` }, 412],
      [{ 'if-match': '"a"', 'if-none-match': etag }, 412],
      [{ 'if-match': etag, 'if-unmodified-since': BEFORE }, 200],
      [{ 'if-unmodified-since': THEN }, 200],
      [{ 'if-unmodified-since': BEFORE, 'if-none-match': etag }, 412],
      [{ 'if-unmodified-since': '1' }, 200],
      [{ range, 'if-range': etag }, 206],
      [{ range, 'if-range': THEN }, 206],
      [{ range, 'if-range': `W/${etag}` }, 200],
      [{ range, 'if-range': '"a"' }, 200],
      [{ range, 'if-range': BEFORE }, 200],
      [{ range, 'if-range': AFTER }, 200],
      [{ range }, 200, 'POST'],
    ];
    for (const [headers, status, method] of cases) {
      expect([headers, (await get(headers, method)).status]).toEqual([headers, status]);
    }
    expect((await get({ 'if-none-match': etag })).headers).toMatchObject({
      etag,
      'cache-control': 'max-age=60',
    });
  });

  test('single ranges', async () => {
    const { get } = await served();
    const cases = {
      '0-0': [0, 0],
      '10-': [10, size - 1],
      '-5': [size - 5, size - 1],
      [`-${size + 1}`]: [0, size - 1],
      '5-99999999999999999999': [5, size - 1],
      '0-5, 3-9,,': [0, 9],
      [`${size}-,1-2`]: [1, 2],
    };
    for (const [spec, [start, end]] of Object.entries(cases)) {
      const { status, headers, body } = await get({ range: `bytes=${spec}` });
      expect([status, headers['content-range']]).toEqual([206, `bytes ${start}-${end}/${size}`]);
      expect(body.equals(data.subarray(start, end + 1))).toBe(true);
    }
  });

  test('several ranges', async () => {
    const { get } = await served();
    const { status, headers, body } = await get({ range: 'bytes=-2,1-3' });
    const [, boundary] = /^multipart\/byteranges; boundary=(.+)/.exec(headers['content-type'])!;
    const part = (start, end) =>
      `--${boundary}\r\nContent-Type: application/octet-stream\r\n` +
      `Content-Range: bytes ${start}-${end}/${size}\r\n\r\n` +
      `${data.toString('latin1', start, end + 1)}\r\n`;
    expect([status, headers['content-length']]).toEqual([206, String(body.length)]);
    expect(body.toString('latin1')).toBe(
      `${part(size - 2, size - 1)}${part(1, 3)}--${boundary}--\r\n`,
    );
  });

  test('a range past the end gets 416, and one that makes no sense is ignored', async () => {
    const { get } = await served();
    for (const range of [`bytes=${size}-`, 'bytes=-0']) {
      expect(await get({ range })).toMatchObject({
        status: 416,
        headers: { 'content-range': `bytes */${size}`, 'cache-control': 'no-store' },
      });
    }
    const tooMany = Array.from({ length: 201 }, (_, i) => `${2 * i}-${2 * i}`).join();
    for (const range of ['lines=0-1', 'bytes=a-b', 'bytes=', `bytes=${tooMany}`]) {
      expect((await get({ range })).status).toBe(200);
    }
  });
});

test('an empty file is sent whole, and a future time is not announced', async () => {
  const { root, get } = await site({ empty: '' });
  utimesSync(join(root, 'empty'), new Date('2099'), new Date('2099'));
  const { status, headers } = await get('/empty', { range: 'bytes=0-' });
  expect([status, headers['content-length']]).toEqual([200, '0']);
  expect(Date.parse(headers['last-modified'])).toBeLessThanOrEqual(Date.now());
});
