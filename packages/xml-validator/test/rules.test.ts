import { describe, expect, test } from '@jest/globals';
import Validator from '@koalition/xml-validator';
import { check, codes, thrown } from './helpers';

const value = (rule, text, options?) => check(`<v ${rule}/>`, `<v>${text}</v>`, options);

describe('types', () => {
  const cases = {
    integer: [
      ['0', '-3', '+4', '007', '2.0', '1e3', '3000000000', '\n 5 \n'],
      ['', '1.5', '1.00000000000000000001', 'x', '1 2', '1,000', '0x10', 'Infinity'],
    ],
    positiveInteger: [
      ['0', '12'],
      ['-1', '1.5'],
    ],
    decimal: [
      ['1.5', '-.5', '2', '1E-3'],
      ['1,5', '.', '1e999', 'NaN'],
    ],
    positiveDecimal: [['0', '0.1'], ['-0.1']],
    number: [['-1.25'], ['one', '']],
    boolean: [
      ['true', 'false'],
      ['True', '1', ''],
    ],
    date: [
      [
        '2024-02-29',
        '2024-02',
        '2024',
        '2024/2/9',
        '2024-02-29+01:00',
        '0001-01-01',
        '2024-02-29T23:59:59.123Z',
        '2024-02-29 08:00',
        '2024-02-29T08:00:00-0500',
        'Tue, 10 Jun 2003 04:00:00 GMT',
        '5 March 2024',
        'Mar 5, 2024 1:30 PM',
        '05-Mar-2024',
      ],
      [
        '2023-02-29',
        '2024-02-30',
        '30 February 2024',
        '2024-13-01',
        '2024-04-31',
        '',
        '2024-01-00',
        '2024-01-01T25:00',
        '2024-01-01T10:60',
        '2024-01-01T10:00+15:00',
        '01/02/2024',
        'Room 1',
        '5 Mars 2024',
        '2024-01-01 abc',
        '2024-00',
      ],
    ],
  };
  test.each(Object.entries(cases))('%s', (type, [good, bad]) => {
    expect(good.flatMap((text) => value(`type="${type}"`, text))).toEqual([]);
    expect(bad.flatMap((text) => value(`type="${type}"`, text))).toEqual(
      bad.map((text) => ({ code: `not a ${type}`, path: 'v', value: text })),
    );
  });

  test('the boolean option replaces the words', () => {
    expect(value('type="boolean"', 'yes', { boolean: ['yes'] })).toEqual([]);
    expect(value('type="boolean"', 'true', { boolean: ['yes'] })).toHaveLength(1);
  });

  test('a map holds no text, and a value holds no elements', () => {
    expect(value('type="map"', 'x')).toEqual([
      { code: 'unexpected value in a map', path: 'v', value: 'x' },
    ]);
    expect(codes('<v maxLength="2"/>', '<v><b>long</b></v>')).toEqual(['not a string v']);
    expect(codes('<v/>', '<v>any<b/></v>')).toEqual([]);
  });

  test('text beside elements is unknown, unless the rule has a type for it', () => {
    const strict = { unknownAllow: false };
    expect(codes('<p><b/></p>', '<p>a<b/></p>', strict)).toEqual(['unknown p.#text']);
    expect(codes('<p type="string"><b/></p>', '<p>a<b/></p>', strict)).toEqual([]);
  });
});

test.each([
  ['type="integer" min="2"', '2', '1', { code: 'min', actual: 1, expected: 2 }],
  ['max="0"', '0', '0.5', { code: 'max', actual: 0.5, expected: 0 }],
  ['max="9007199254740992"', '9007199254740992', '9007199254740993', { code: 'max' }],
  ['type="date" min="2024-01-01"', '1 Jan 2024', '2024-01-01T00:30+01:00', { code: 'min' }],
  ['type="date" max="2024-12-31"', '2024-12-31T23:59', '2025-01-01', { expected: '2024-12-31' }],
  ['type="date" max="2024"', '2024-12-31', '31 Dec 2024 8:00 pm EST', { code: 'max' }],
  ['minLength="2"', 'ab', '😀', { code: 'minLength', actual: '😀', expected: 2 }],
  ['maxLength="1"', '😀', 'ab', { code: 'maxLength', actual: 'ab', expected: 1 }],
  ['type="integer" length="3"', '007', '7', { code: 'length', actual: '7', expected: 3 }],
  ['in="a, b"', 'b', 'c', { code: 'in', actual: 'c', expected: 'a, b' }],
  ['fixed="R&D"', 'R&amp;D', 'RD', { code: 'fixed', actual: 'RD', expected: 'R&D' }],
  ['pattern="b"', 'abc', 'B', { code: 'pattern', actual: 'B', expected: 'b' }],
  ['pattern="^\\p{L}+$"', 'Zoë', 'p{L}', { code: 'pattern' }],
  ['pattern="(?<=a)\\->"', 'a->', 'b->', { code: 'pattern' }],
  ['pattern_i="^b$"', 'B', 'a\nb', { code: 'pattern' }],
  ['pattern_m="^b$"', 'a\nb', 'a\nB', { code: 'pattern' }],
  ['pattern_im="^b$"', 'a\nB', 'aB', { code: 'pattern' }],
])('%s takes %j and refuses %j', (rule, good, bad, failure) => {
  expect(value(rule, good)).toEqual([]);
  expect(value(rule, bad)).toMatchObject([failure]);
});

test('every failure has its line and column', () => {
  const validator = new Validator(
    `<r><a repeatable maxOccurs="1"><:a><id length="2"/></:a><b nillable="false" type="integer"/></a></r>`,
    { unknownAllow: false },
  );
  const xml = `<r>\n  <a x = 'y="'\n     id="1"><b>x</b></a>\n  <a/><!--😀--><z/>\n</r>`;
  expect(validator.validate(xml)).toEqual([
    { code: 'unknown', path: 'r.z', line: 4, column: 16 },
    { code: 'maxOccurs', path: 'r.a', actual: 2, expected: 1, line: 4, column: 3 },
    { code: 'unknown', path: 'r.a[0].:a.x', line: 2, column: 6 },
    { code: 'length', path: 'r.a[0].:a.id', actual: '1', expected: 2, line: 3, column: 6 },
    { code: 'not a integer', path: 'r.a[0].b', value: 'x', line: 3, column: 13 },
    { code: 'missing', path: 'r.a[1].b', line: 4, column: 3 },
  ]);
});

test('a required attribute is missed in an element that has none', () => {
  expect(codes('<r><:a><id nillable="false"/></:a></r>', '<r/>')).toEqual(['missing r.:a.id']);
  expect(codes('<r><:a nillable="false"><id/></:a></r>', '<r/>')).toEqual(['missing r.:a']);
});

test('names that objects inherit are ordinary names', () => {
  const validator = new Validator('<r><toString nillable="false"/></r>', { unknownAllow: false });
  const failures = validator.validate('<r><__proto__><x>1</x></__proto__><constructor/></r>');
  expect(failures.map(({ path }) => path)).toEqual(['r.__proto__', 'r.constructor', 'r.toString']);
  expect(JSON.stringify(validator.data)).toBe('{"r":{"__proto__":{"x":"1"},"constructor":""}}');
});

describe('checkBy', () => {
  test('gets text or data with the path, and its failure gets a position', () => {
    const calls: unknown[] = [];
    const validator = new Validator(
      '<r checkBy="log"><:a checkBy="log"><k/></:a><a repeatable checkBy="log"/></r>',
    ).register('log', (value, path) => {
      calls.push([path, value]);
      return value === 'y' && { code: 'no y', hint: 1 };
    });
    expect(validator.validate('<r k="1"><a>x</a><a n="2">y</a></r>')).toEqual([
      { code: 'no y', path: 'r.a[1]', hint: 1, line: 1, column: 18 },
    ]);
    expect(calls).toEqual([
      ['r', { ':a': { k: '1' }, a: ['x', { ':a': { n: '2' }, '#text': 'y' }] }],
      ['r.:a', { k: '1' }],
      ['r.a[0]', 'x'],
      ['r.a[1]', 'y'],
    ]);
  });

  test('a check that is absent, async or a predicate never passes in silence', () => {
    const validator = new Validator('<r checkBy="c"/>');
    expect(() => validator.validate('<r/>')).toThrow("Call register('c', fn) first");
    for (const fn of [async () => {}, () => true]) {
      expect(() => validator.register('c', fn as any).validate('<r/>')).toThrow('must return');
    }
  });
});

describe('set-up', () => {
  test('rule files are read leniently', () => {
    const rules = `
      <?xml version = "1.0"?>
      <!-- it's <not a="rule"> -->
      <r><a repeatable minOccurs=3 maxOccurs="unbounded" in='"x",&lt;'/><b repeatable/></r>`;
    expect(
      codes(Buffer.from(`\ufeff${rules}`, 'utf16le'), '<r><a>"x"</a><a>&lt;</a><b/><b/></r>'),
    ).toEqual(['minOccurs r.a']);
  });

  test.each([
    ['<r>\n<a minlength="1"/></r>', 'Rule <a> on line 2: "minlength" is no rule'],
    ['<r type="int"/>', '"int" is no type'],
    ['<r min="x"/>', 'min must be a number'],
    ['<r type="date" max="soon"/>', 'max must be a date'],
    ['<r type="string" min="1"/>', 'use minLength'],
    ['<r type="map" length="1"/>', 'does not apply to a map'],
    ['<r length="-1"/>', 'length must be a whole number'],
    ['<r pattern="("/>', 'Invalid regular expression'],
    ['<r nillable="no"/>', 'nillable must be "true" or "false"'],
    ['<r><a/><a/></r>', 'stands twice'],
    ['<r><a minOccurs="2"/></r>', 'needs `repeatable`'],
    ['<r><a repeatable minOccurs="2" maxOccurs="1"/></r>', 'above maxOccurs'],
    ['<r>\n<a>\n</r>', 'Missing end tag for element a (line 3)'],
    ['', 'Root element is missing'],
    [undefined, 'rules must be a string'],
  ])('the rules %j are refused', (rules, message) => {
    expect(thrown(() => new Validator(rules as any))).toMatchObject({
      name: 'TypeError',
      message: expect.stringContaining(message),
    });
  });

  test.each([
    [{ unknownAllowed: false }, 'Unknown key "unknownAllowed"'],
    [{ unknownAllow: 'no' }, 'unknownAllow must be'],
    [{ boolean: 'yes' }, 'boolean must be'],
    [{ limits: { size: Infinity } }, 'limits.size must be'],
    [{ limits: { depth: 5000 } }, 'at most 1000'],
  ])('the options %j are refused', (options, message) => {
    expect(() => new Validator('<r/>', options as any)).toThrow(message);
  });
});
