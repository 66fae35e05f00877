import { describe, expect, jest, test } from '@jest/globals';
import { match } from '@koalition/accept-language';

type Row = [supported: string, header: string, expected: string | null];

const rules: Record<string, Row[]> = {
  'CLDR finds the nearest': [
    ['zh-Hans zh-Hant', 'zh-TW', 'zh-Hant'],
    ['zh-CN zh-TW', 'zh-HK,zh;q=0.9', 'zh-TW'],
    ['es es-419', 'es-MX,es;q=0.9', 'es-419'],
    ['en no', 'nb,en;q=0.8', 'no'],
    ['en nb', 'no,en;q=0.8', 'nb'],
    ['en he', 'iw', 'he'],
    ['en-US en-GB', 'en-AU,en;q=0.9', 'en-GB'],
    ['en PT_br', 'pt', 'PT_br'],
    ['en fr', 'ja', null],
    ['en fr', 'und', null],
    ['en fr', '', null],
  ],
  'an exact match comes first': [
    ['en-US en', 'en', 'en'],
    ['en en-US', 'EN_us', 'en-US'],
    ['he iw', 'iw', 'iw'],
    ['no nb', 'nb', 'nb'],
    ['fr-FR fr', 'fr-CA,fr;q=0.9', 'fr'],
    ['de-CH de-CH-1996', 'de-CH-1996', 'de-CH-1996'],
    ['en x-elvish x-pirate', 'x-pirate,en', 'x-pirate'],
    ['x-elvish', 'x-pirate', null],
  ],
  'a variant goes to those who ask for it': [
    ['ca-ES-valencia ca', 'ca-ES', 'ca'],
    ['ca ca-ES-valencia', 'ca-valencia', 'ca-ES-valencia'],
    ['en ca-ES-valencia', 'ca', 'ca-ES-valencia'],
  ],
  'a named language beats a guess, but not a better-liked one from another region': [
    ['en de', 'de-AT,en;q=0.9', 'de'],
    ['es en', 'ca', 'es'],
    ['es en', 'ca,ja,ko,th,vi,pl,tr,en', 'en'],
    ['en fr', 'ja,ko,th,vi,pl,tr,fi,hu,el,cs,ro,sv,fr-CA', 'fr'],
    ['en zh-CN', 'zh-TW', 'zh-CN'],
    ['en zh-CN', 'zh-TW,en;q=0.5', 'en'],
  ],
  '* stands for the languages that are not named': [
    ['en fr', '*', 'en'],
    ['en fr', '*,fr', 'fr'],
    ['en fr', 'fr-CA,*;q=0.1', 'fr'],
    ['en fr', 'ja,*;q=0.1', 'en'],
    ['en fr', 'en;q=0.1,*', 'fr'],
    ['en fr', 'en;q=0.1,fr;q=0.2,*', 'fr'],
  ],
  'q=0 refuses': [
    ['en', 'en;q=0', null],
    ['en-US fr', 'en;q=0,*', 'fr'],
    ['en-US en-GB', 'en,en-US;q=0', 'en-GB'],
    ['en-US en-GB', 'en-GB,en;q=0', 'en-GB'],
    ['es', 'ca,es;q=0', null],
    ['he en', 'iw;q=0,*', 'en'],
    ['zh-TW en', 'zh-Hant;q=0,*', 'en'],
    ['en', '*;q=0', null],
    ['es', 'ca,*;q=0', null],
    ['en fr', 'fr-CA,*;q=0', 'fr'],
  ],
};

describe.each(Object.entries(rules))('%s', (_, rows) => {
  test.each(rows)('of %s, %j finds %s', (supported, header, expected) => {
    expect(match(supported.split(' '), header)).toBe(expected);
  });
});

test('the end of a long header still counts', () => {
  const many = 'ja,'.repeat(500);
  expect(match(['en', 'fr'], `${many}fr`)).toBe('fr');
  expect(match(['en', 'fr'], `${many}fr-CA`)).toBe('fr');
  expect(match(['en', 'fr'], `*,${many}en;q=0`)).toBe('fr');
});

test('a list that changes between calls gets new answers', () => {
  const supported = ['en', 'it'];
  expect(match(supported, 'fr')).toBeNull();
  supported[1] = 'fr';
  expect(match(supported, 'fr')).toBe('fr');
});

test('no header and no languages find nothing', () => {
  expect([match(['en'], undefined), match([], 'en'), match([], '*')]).toEqual([null, null, null]);
});

test('a list of anything but strings is an error', () => {
  expect(() => match([1] as any, 'en')).toThrow('supported must be an array of language tags');
});

test('a first language that is supported as it is spelled needs no language data', () => {
  const supported = ['en', 'fr-CA'];
  match(supported, 'en');
  const lookUp = jest.spyOn(Intl.Locale.prototype, 'maximize');
  try {
    expect(match(supported, 'FR-ca,wo-SN;q=0.9')).toBe('fr-CA');
    expect(lookUp).not.toHaveBeenCalled();
    expect(match(supported, 'fr-CA,wo-SN;q=0.9,fr-CA;q=0')).not.toBe('fr-CA');
    expect(lookUp).toHaveBeenCalled();
  } finally {
    lookUp.mockRestore();
  }
});
