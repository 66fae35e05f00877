import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { NEXT, pattern, site } from './site';

const data = pattern(1000);

const everything = () =>
  site(
    { 'f.bin': data, 'dir/é.fr.html': '', 'app.html': '', '.env': 'SECRET', 'api/x': 'SECRET' },
    {
      urlsReserved: ['/api'],
      template: { ext: ['ejs'], render() {} },
      extensions: ['html'],
      fallback: 'app.html',
      multiViews: true,
      precompressed: true,
    },
  );

/** One of the `seeds`, in which up to five stretches have been cut, or replaced by `pieces`. */
function mutated(seeds, pieces) {
  const piece = fc.constantFrom<string>('', ...pieces);
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(2), piece), { maxLength: 5 });
  return fc.tuple(fc.constantFrom<string>(...seeds), edits).map(([seed, list]) =>
    list.reduce((text, [position, cut, insert]) => {
      const at = position % (text.length + 1);
      return text.slice(0, at) + insert + text.slice(at + cut);
    }, seed),
  );
}

test('a mutated URL gives no secret, no server error and no other host', async () => {
  const { get, url } = await everything();
  const paths = mutated(
    ['f.bin', 'dir', 'dir/%C3%A9', 'dir/../api/x', '.env', 'dir/?C=S;O=D;P=[a-z]*;page=2'],
    '/ // . .. /../ \\ % %2e %2f %5c %00 %0d%0a %c3 %ff %cc%81 é ? # ; @ : [ ] - *'.split(' '),
  );
  await fc.assert(
    fc.asyncProperty(paths, async (path) => {
      const { status, text, headers } = await get(`/${path}`, { accept: 'text/html' });
      expect([200, 301, 400, NEXT]).toContain(status);
      expect(text).not.toContain('SECRET');
      if (status === 301) expect(new URL(headers.location, url).origin).toBe(url);
    }),
    { seed: 8, numRuns: 300 },
  );
});

test('a mutated Range gives the whole file, 416, or the very bytes that it announces', async () => {
  const { get } = await everything();
  const ranges = mutated(
    ['0-9', '-5', '990-', '1-2, 500-600,-3', '999-1000,0-0'].map((it) => `bytes=${it}`),
    [...'0 1 9 0 1 9 - , , = . + e 0x \t é'.split(' '), ' ', '9'.repeat(400)],
  );
  const seen = new Set();
  await fc.assert(
    fc.asyncProperty(ranges, async (range) => {
      const { status, headers, body } = await get('/f.bin', { range });
      seen.add(status);
      if (status === 200) expect(body.equals(data)).toBe(true);
      if (status !== 206) return;
      const single = headers['content-range'];
      const text = (single ? `Content-Range: ${single}\r\n\r\n` : '') + body.toString('latin1');
      const parts = text.split(/\r\n--[\w-]+\r\n/).filter((part) => part !== '');
      let length = 0;
      for (const part of parts) {
        const [, start, end, bytes] = /Range: bytes (\d+)-(\d+)\/1000\r\n\r\n(.*)/s.exec(part)!;
        expect(bytes).toBe(data.toString('latin1', Number(start), Number(end) + 1));
        expect(bytes).toHaveLength(Number(end) + 1 - Number(start));
        length += bytes!.length;
      }
      expect(length).toBeGreaterThan(0);
      expect(length).toBeLessThanOrEqual(data.length);
    }),
    { seed: 8, numRuns: 300 },
  );
  expect(seen).toEqual(new Set([200, 206, 416]));
});

// Each of these takes milliseconds in linear time, and minutes in quadratic time.
const long = (piece) => piece.repeat(500_000 / piece.length);

test('very long paths take no more than linear time', async () => {
  const { server, status, middleware } = await everything();
  Object.assign(server, { maxHeaderSize: 2 ** 20 });
  const page = { accept: 'text/html' };
  for (const piece of ['a', '@', 'a.', '/', 'a/', 'a/../', '%41', '%C3%A9']) {
    expect([piece, await status(`/x${long(piece)}x`, page)]).toEqual([piece, 200]);
  }
  expect(await status(`/${long('../')}`)).toBe(NEXT);
  expect(await status(`/${long('%')}`)).toBe(400);
  expect(await status(`/dir/?${long('P;')}`)).toBe(200);
  // Accents that normalising would have to put in another order.
  expect(await middleware.locate(`/a${long('\u0301')}${long('\u0316')}`)).toBeUndefined();
});

test('nor do very long ranges and conditions', async () => {
  const { server, status } = await everything();
  Object.assign(server, { maxHeaderSize: 2 ** 20 });
  const cases: [object, number][] = [
    [{ range: `bytes=${long('0-0,')}` }, 200],
    [{ range: `bytes=${long(',')}0-0` }, 206],
    [{ range: `bytes=0-0,${long(' ')}1-1` }, 206],
    [{ range: `bytes=-${long('9')}` }, 206],
    [{ range: `bytes=${long('9')}-` }, 416],
    [{ range: `bytes=${long('-')}` }, 200],
    [{ range: 'bytes=0-0', 'if-range': `Sat, ${long('00:00:00 ')}x` }, 200],
    [{ 'if-modified-since': `Sat,${long(' ')}x` }, 200],
    [{ 'if-none-match': long('"a", ') }, 200],
    [{ 'if-match': long('" ,') }, 412],
  ];
  for (const [i, [headers, expected]] of cases.entries()) {
    expect([i, await status('/f.bin', headers)]).toEqual([i, expected]);
  }
});
