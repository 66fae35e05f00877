import { expect, test } from '@jest/globals';
import { parse } from '@koalition/accept-language';
import fc from 'fast-check';

const short = (header) =>
  parse(header)
    .map((it) => `${[it.code, it.script, it.region].filter(Boolean).join('-')}:${it.quality}`)
    .join(' ');

test('a missing script is null, a missing region is undefined, and case is kept', () => {
  expect(parse('EN;q=0.5,zh-hANT-tw')).toStrictEqual([
    { code: 'zh', script: 'hANT', region: 'tw', quality: 1 },
    { code: 'EN', script: null, region: undefined, quality: 0.5 },
  ]);
});

test.each([undefined, null, '', ' ', ',,;', 42, {}])('%p has no languages', (header: any) => {
  expect(parse(header)).toEqual([]);
});

test.each([
  ['zh-Hant', 'zh', 'Hant', undefined],
  ['es-419', 'es', null, '419'],
  ['de-CH-1996', 'de', null, 'CH'],
  ['de-1996', 'de', null, undefined],
  ['ca-valencia', 'ca', null, undefined],
  ['en_US', 'en', null, 'US'],
  ['en_US.UTF-8', 'en', null, 'US'],
  ['de_DE@euro', 'de', null, 'DE'],
  ['zh-cmn-Hans-CN', 'zh', 'Hans', 'CN'],
  ['en-u-ca-gregory', 'en', null, undefined],
  ['sr-Latn-RS-x-mine', 'sr', 'Latn', 'RS'],
  ['*', '*', null, undefined],
])('the parts of %s', (header, code, script, region) => {
  expect(parse(header)).toStrictEqual([{ code, script, region, quality: 1 }]);
});

test.each([
  ['en; q=0.5', 'en:0.5'],
  ['\ten ; q = 0.5 , fr', 'fr:1 en:0.5'],
  ['en;Q=.5', 'en:0.5'],
  ['en;q=0,8', 'en:0.8'],
  ['de;q=1,0,en;q=0,8,fr;q=0, 9', 'de:1 fr:0.9 en:0.8'],
  ['en;q=0,fr', 'fr:1 en:0'],
  ['en;level=1;q=0.5', 'en:0.5'],
  ['en;q="0.5"', 'en:0.5'],
  ['en;q=0.7000000000000001', 'en:0.7'],
  ['en;q=0.00001', 'en:0.001'],
  ['en;q=7,fr;q=-1', 'en:1 fr:0'],
  ['en;q=,fr;q=high,de;q=.', 'en:1 fr:1 de:1'],
  ['en,q=0.5,text/html,123,<b>,日本語,unreasonable', 'en:1'],
])('%j reads as meant', (header, expected) => {
  expect(short(header)).toBe(expected);
});

test('entries come highest quality first, and otherwise in order', () => {
  const entry = fc.record({
    code: fc.stringMatching(/^[a-zA-Z]{2,3}$/),
    script: fc.constantFrom(null, 'Latn', 'hant'),
    region: fc.constantFrom(undefined, 'US', 'gb', '419'),
    quality: fc.constantFrom(0, 0.001, 0.5, 0.9, 1),
  });
  const property = fc.property(fc.array(entry), (entries) => {
    const header = entries
      .map((it) => `${[it.code, it.script, it.region].filter(Boolean).join('-')};q=${it.quality}`)
      .join(', ');
    expect(parse(header)).toEqual(entries.toSorted((a, b) => b.quality - a.quality));
  });
  fc.assert(property, { seed: 1 });
});
