import { expect, test } from '@jest/globals';
import merge from '@koalition/merge';
import { runInNewContext } from 'node:vm';

test.each<[unknown, unknown, unknown]>([
  [1, 2, 2],
  [{ a: 1 }, null, null],
  [{ a: 1 }, undefined, undefined],
  [null, { a: 1 }, { a: 1 }],
  ['ab', ['c'], ['c']],
  [[1, 2], [2], [1, 2, 2]],
  [{ a: { b: 1, c: [1] } }, { a: { c: [2], d: 0 } }, { a: { b: 1, c: [1, 2], d: 0 } }],
  [['x', 'y'], { 1: 'z', length: 9 }, { 0: 'x', 1: 'z', length: 9 }],
  [{ 0: 'x', length: 9 }, ['y'], { 0: 'y', length: 9 }],
])('%j and %j give %j', (a, b, expected) => {
  expect(merge(a, b)).toStrictEqual(expected);
  expect(merge({ key: a }, { key: b })).toStrictEqual({ key: expected });
});

test('keys come as: only in the first, shared, only in the second', () => {
  const result = merge({ s: 1, a: 1, t: 1, b: 1 }, { y: 2, t: 2, s: 2, x: 2 });
  expect(Object.keys(result).join('')).toBe('abstyx');
});

test('it folds from the left, from any number of values', () => {
  expect(merge({ a: [1] }, { a: 0 }, { a: [2] }, { a: [3] })).toEqual({ a: [2, 3] });
  const only = { a: [1] };
  expect(merge(only)).toEqual(only);
  expect(merge(only).a).not.toBe(only.a);
  expect(merge()).toEqual({});
});

class Point {
  x = 1;
}
class Stack extends Array {}

test.each<[string, unknown]>([
  ['Date', new Date(0)],
  ['Map', new Map([[1, 2]])],
  ['Set', new Set([1])],
  ['Buffer', Buffer.from('a')],
  ['RegExp', /a/],
  ['function', () => {}],
  ['class instance', new Point()],
  ['subclass of Array', new Stack()],
  ['child of a bare object', Object.create(Object.create(null))],
  ['foreign class instance', runInNewContext('new (class A {})')],
])('a %s is kept whole', (_, value) => {
  expect(merge({ y: 1 }, value)).toBe(value);
  expect(merge([1], value)).toBe(value);
  expect(merge(value, { y: 1 })).toStrictEqual({ y: 1 });
  expect(merge({ list: [value] }, {}).list[0]).toBe(value);
});

test('objects with no prototype or from another realm are plain', () => {
  const bare = Object.assign(Object.create(null), { a: { x: 1 }, list: [1] });
  const foreign = runInNewContext('({ a: { y: 2 }, list: [2] })');
  expect(merge(bare, foreign)).toStrictEqual({ a: { x: 1, y: 2 }, list: [1, 2] });
});

test('symbol keys merge', () => {
  const [shared, own] = [Symbol('shared'), Symbol('own')];
  const result = merge({ [shared]: [1] }, { [shared]: [2], deep: { [own]: 3 } });
  expect([result[shared], result.deep[own]]).toEqual([[1, 2], 3]);
});

test.each([0, 50])('hidden properties are left out, beside %i others', (count) => {
  const others = Object.fromEntries(Array.from({ length: count }, (_, i) => [`key${i}`, i]));
  const hidden = Object.defineProperties(
    { ...others },
    { a: { value: 2 }, [Symbol()]: { value: 2 } },
  );
  expect(merge({ a: 1, ...others }, hidden)).toStrictEqual({ a: 1, ...others });
});

test('a getter is read once, and its value is kept', () => {
  let reads = 0;
  const result = merge(
    { a: 0 },
    {
      get a() {
        return ++reads;
      },
    },
  );
  expect([result.a, result.a, reads]).toEqual([1, 1, 1]);
});

test.each([
  '{"__proto__":{"polluted":1}}',
  '{"constructor":{"prototype":{"polluted":1}}}',
  '{"a":[{"b":{"__proto__":{"polluted":1}}}]}',
  '{"a":{"__proto__":null}}',
])('%s stays data', (json) => {
  const parsed = () => JSON.parse(json);
  for (const result of [merge({}, parsed()), merge(parsed(), {}), merge({ a: 1 }, parsed())]) {
    expect(JSON.stringify(result)).toContain(json.slice(1, -1));
  }
  JSON.stringify(merge(parsed(), parsed()), (_, value) => {
    if (value && typeof value === 'object') {
      expect([Object.prototype, Array.prototype]).toContain(Object.getPrototypeOf(value));
    }
    return value;
  });
  expect('polluted' in {}).toBe(false);
});

test('nesting has a limit, with a clear error', () => {
  const nest = (depth) => JSON.parse(`${'{"a":'.repeat(depth)}1${'}'.repeat(depth)}`);
  expect(JSON.stringify(merge(nest(1000), nest(1000)))).toBe(JSON.stringify(nest(1000)));
  expect(() => merge(nest(1001), nest(1001))).toThrow('nested more than 1000 levels');
  expect(() => merge({}, nest(1001))).toThrow('nested more than 1000 levels');
});

test('long arrays are joined', () => {
  const long = Array.from({ length: 200_000 }, (_, i) => ({ i }));
  expect(merge(long, [{ i: -1 }]).slice(-2)).toEqual([{ i: 199_999 }, { i: -1 }]);
});
