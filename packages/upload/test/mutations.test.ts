import { expect, test } from '@jest/globals';
import { diskStorage } from '@koalition/upload';
import fc from 'fast-check';
import { tempDir } from '../../../test/helpers/files';
import { BOUNDARY, concat, echo, field, file, form, startApp, type Part } from './support';

const disposition = (rest) => `Content-Disposition: form-data; ${rest}`;
const PARTS: Part[] = [
  field('_charset_', 'shift_jis'),
  file('C:\\a\\"b%22.txt', `a\r\n--${BOUNDARY}x\r\n-`),
  [disposition(`name=b;\r\n filename*0*=UTF-8''%E5%86; filename*1*=%99`), ''],
  [disposition('filename="=?utf-8?B?5YaZ?="; name="c"\r\nX-1: y'), '写'],
  [disposition('name=d\r\nContent-Type: text/plain; charset=utf-16'), 'a\0'],
  [disposition('name=e\r\nContent-Transfer-Encoding: base64'), 'aGVs\r\nbG8='],
];
const TOKENS = [
  ...'\r \n \r\n \r\n\r\n \t - -- " \\ \\" ; = : * % \' / \0 \xff name filename'.split(' '),
  ' ',
  `\r\n--${BOUNDARY}`,
  `\r\n--${BOUNDARY}\r\n`,
  `\r\n--${BOUNDARY}--`,
];

const edits = fc.array(
  fc.record({
    at: fc.noBias(fc.nat()),
    remove: fc.constantFrom(0, 0, 1, 2, 20),
    insert: fc.constantFrom('', ...TOKENS),
    times: fc.constantFrom(1, 1, 1, 2, 40),
  }),
  { minLength: 1, maxLength: 3 },
);

function mutate(bytes: Buffer, list) {
  for (const { at, remove, insert, times } of list) {
    const start = at % bytes.length;
    const inserted = Buffer.from(insert.repeat(times), 'latin1');
    bytes = concat(bytes.subarray(0, start), inserted, bytes.subarray(start + remove));
  }
  return bytes;
}

/** The parts' contents by RFC 2046, found the slow and plain way; none without a closing boundary. */
function contentsOf(body: Buffer) {
  const delimiter = new RegExp(`\r\n--${BOUNDARY}[ \t]*(--|\r\n)`);
  const contents: string[] = [];
  for (let rest = `\r\n${body.toString('latin1')}`, isFirst = true; ; isFirst = false) {
    const match = delimiter.exec(rest);
    if (!match) return undefined;
    if (!isFirst) contents.push(rest.slice(2, match.index));
    if (match[1] === '--') return contents;
    rest = rest.slice(match.index + match[0].length - 2);
    const headersEnd = rest.indexOf('\r\n\r\n');
    if (headersEnd < 0) return undefined;
    rest = rest.slice(headersEnd + 2);
  }
}

test('a mutated form is read or refused, in the same way however it is cut', async () => {
  const storage = (it, context) => ({ ...echo(it, context), path: undefined });
  const { sendChunks, tempFiles, log } = await startApp({ storage });
  const seen = { 200: 0, 400: 0, compared: 0 };
  const parts = fc.shuffledSubarray(PARTS, { minLength: 1 });
  await fc.assert(
    fc.asyncProperty(parts, edits, fc.integer({ min: 1, max: 24 }), async (chosen, list, size) => {
      const body = mutate(form(chosen), list);
      const chunks = Array.from({ length: Math.ceil(body.length / size) }, (_, at) =>
        body.subarray(at * size, (at + 1) * size),
      );
      const [whole, cut] = await Promise.all([sendChunks([body]), sendChunks(chunks)]);
      expect(cut).toEqual(whole);
      expect([200, 400]).toContain(whole.status);
      seen[whole.status]++;
      if (whole.status !== 200) return;

      const contents = contentsOf(body);
      expect(contents).toBeDefined();
      for (const { data } of Object.values<any>(whole.body.success).flat()) {
        expect(data.filename).not.toMatch(/[/\\]|^\.\.?$/);
        if (body.includes('base64')) continue;
        expect(contents).toContain(data.content);
        seen.compared++;
      }
    }),
    { seed: 2046, numRuns: 300 },
  );
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(25);
  expect([tempFiles(), log.error]).toEqual([[], []]);
});

// At this size, work that grows with the square of a header's length would never end.
test.each([
  ['name="', '\\" '],
  ['name="\\";', 'a'],
  ['name=a', ' '],
  ['name=a', ';'],
  ['name=a', ';b="'],
  ['name=a', '\r\n '],
  ['name=a', '\r\nb:'],
  ['name="=?a?B?', '='],
  ['name*=', "%'"],
  ['name=a\r\nContent-Type: application/', '+'],
])('a header of %j and a megabyte of %j is read', async (start, filler) => {
  const { send } = await startApp({ storage: () => 1 }, { limits: { headerSize: '2MB' } });
  const header = disposition(`${start}${filler.repeat(1e6 / filler.length)}x`);
  expect((await send([[header, 'x']])).status).toBe(200);
});

test.each([
  ['accents out of order', `a${'\u0301'.repeat(25e4)}${'\u0316'.repeat(25e4)}.txt`, /^á.*\.txt$/],
  ['dots and spaces', `a${'. '.repeat(5e5)}b.txt`, /^a\. .*\.txt$/],
  ['extensions', `a${'.tar'.repeat(25e4)}.txt`, /^a\.tar.*\.txt$/],
])('a name with a megabyte of %s is stored', async (_, name, key) => {
  const storage = diskStorage({ directory: tempDir(), name: 'original' });
  const { entries } = await startApp({ storage }, { limits: { headerSize: '2MB' } });
  expect((await entries([file(name)]))[0].data.key).toMatch(key);
});
