import { expect, test } from '@jest/globals';
import { parse, pick } from '@koalition/accept-language';

const usual = 'en-GB,en-US;q=0.9,fr-CA;q=0.7,en;q=0.8';

test.each([
  // supported, header, strict, loose
  ['fr-CA fr-FR fr', usual, 'fr-CA', 'fr-CA'],
  ['fr en', usual, 'en', 'en'],
  ['en-US', 'en', 'en-US', 'en-US'],
  ['en', 'en-US', null, 'en'],
  ['en-GB en-US', 'en-US', 'en-US', 'en-GB'],
  ['eN_us', 'En-US', 'eN_us', 'eN_us'],
  ['zh-Hans zh-Hant-TW', 'zh-Hant', 'zh-Hant-TW', 'zh-Hans'],
  ['de-DE de-CH-1996', 'de-CH', 'de-CH-1996', 'de-DE'],
  ['en fr', 'en; q=0.5,fr;q=0,8', 'fr', 'fr'],
  ['en', '*', null, null],
  ['en', 'ja', null, null],
  ['en', 'en;q=0', null, null],
  ['en', 'en,en;q=0', null, null],
  ['en', 'en-US,en;q=0', null, null],
  ['en', 'en-US;q=0,en', 'en', 'en'],
  ['en-US en-GB', 'en,en-US;q=0', 'en-GB', 'en-GB'],
  ['en-US en-GB', 'en-GB,en;q=0', 'en-GB', 'en-GB'],
])('of %s, %s picks %s, and loosely %s', (names, header, strict, loose) => {
  const supported = names.split(' ');
  for (const accepted of [header, parse(header)]) {
    expect(pick(supported, accepted)).toBe(strict);
    expect(pick(supported, accepted, { loose: true })).toBe(loose);
  }
});

test('a list made by hand goes by quality, and is not changed', () => {
  const accepted = Object.freeze([{ code: 'en', quality: 0.1 }, { code: 'fr' }]);
  expect(pick(['en', 'fr'], accepted)).toBe('fr');
});

test('nothing supported or nothing accepted picks nothing', () => {
  const picks = [pick([], 'en'), pick(undefined, 'en'), pick(['en'], undefined), pick(['en'], [])];
  expect(picks).toEqual([null, null, null, null]);
});

test('swapped arguments are an error', () => {
  expect(() => pick('en' as any, 'en')).toThrow('supported must be an array');
});
