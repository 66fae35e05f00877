import { expect, test } from '@jest/globals';
import { match, parse, pick } from '@koalition/accept-language';
import fc from 'fast-check';
import { repoRoot } from '../../../test/helpers/files';
import { start } from '../../../test/helpers/programs';

const supported = ['en', 'fr-CA', 'zh-Hant', 'i-klingon', 'root', 'und', 'not a tag'];

test('no header throws, and an answer is always a supported language', () => {
  const words = 'en fr zh und root i x u Hant CA 419 1996 * - _ , ; = q . 0 1 ;q=0 __proto__';
  const unit = fc.oneof(
    { weight: 9, arbitrary: fc.constantFrom(' ', ...words.split(' ')) },
    { weight: 1, arbitrary: fc.string({ unit: 'binary', maxLength: 2 }) },
  );
  const property = fc.property(fc.string({ unit, maxLength: 20 }), (header) => {
    expect(parse(header).filter(({ quality }) => !(quality >= 0 && quality <= 1))).toEqual([]);
    expect([...supported, null]).toContain(pick(supported, header));
    expect([...supported, null]).toContain(match(supported, header));
  });
  fc.assert(property, { seed: 2, numRuns: 2000 });
});

test('a refused language is never the answer', () => {
  const tag = fc.constantFrom('en', 'en-US', 'en-GB', 'no', 'nb', 'zh', 'zh-TW', 'zh-Hant', 'cy');
  const tags = fc.array(tag, { minLength: 1 });
  const property = fc.property(tags, tags, tag, (offered, accepted, refused) => {
    const header = `${accepted.join()},*;q=0.5,${refused};q=0`;
    expect(match(offered, header)).not.toBe(refused);
    expect(pick(offered, header)).not.toBe(refused);
    expect(pick(offered, header, { loose: true })).not.toBe(refused);
  });
  fc.assert(property, { seed: 3, numRuns: 500 });
});

// At this size, work that grew with the square of the length would never finish.
test.each([
  ' ',
  'a',
  '-a',
  '-abc',
  ';',
  ';q',
  '; ',
  '= ',
  '=0,',
  '1',
  ',',
  ',ja',
  ',ja;q=0',
  ',*;q=0',
])('half a megabyte of %j is read to its end', (piece) => {
  const filler = piece.repeat(500_000 / piece.length);
  const header = `ja${filler}!,ko;q${filler}!,it;q=${filler}!,fr-CA`;
  expect(parse(header).some(({ code }) => code === 'fr')).toBe(true);
  expect([pick(supported, header), match(supported, header)]).toEqual(['fr-CA', 'fr-CA']);
});

test('ever new headers and lists do not fill the memory', async () => {
  const script = `
    import { match } from '@koalition/accept-language';
    const heap = () => (gc(), process.memoryUsage().heapUsed);
    const before = heap();
    for (let i = 0; i < 40_000; i++) match(['en'], 'en;' + String(i).padEnd(250, 'x'));
    for (let i = 0; i < 900; i++) match(['en'], 'en;' + String(i).padEnd(16_000, 'x'));
    const afterHeaders = heap();
    for (let i = 0; i < 3000; i++) match(['en', String(i).padEnd(4000, 'x')], 'en');
    console.log(Math.max(afterHeaders, heap()) - before);`;
  const args = ['--expose-gc', '--input-type=module', '-e', script];
  const node = start(process.execPath, args, { cwd: repoRoot });
  expect(await node.exited).toMatchObject({ code: 0 });
  expect(Number.parseInt(node.output())).toBeLessThan(4_000_000);
});
