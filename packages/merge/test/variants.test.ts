import { expect, test } from '@jest/globals';
import { createMerge } from '@koalition/merge';

test('arrays can be replaced', () => {
  const merge = createMerge({ arrays: 'replace' });
  expect(merge({ a: [1], b: [1] }, { a: [2] })).toEqual({ a: [2], b: [1] });
});

test('a function can combine arrays, at any depth', () => {
  const merge = createMerge({ arrays: (a, b) => [...new Set([...a, ...b])] });
  expect(merge({ a: { b: [1, 2] } }, { a: { b: [2, 3] } })).toEqual({ a: { b: [1, 2, 3] } });
});

test('skipUndefined keeps earlier values, and null still wins', () => {
  const merge = createMerge({ skipUndefined: true });
  const result = merge({ a: { b: 1, c: 1 } }, undefined, { a: { b: undefined, c: null } });
  expect(result).toStrictEqual({ a: { b: 1, c: null } });
});

test.each([
  ['replace', 'options must be an object'],
  [null, 'options must be an object'],
  [{ arrays: 'union' }, "arrays must be 'concat', 'replace' or a function"],
  [{ skipUndefined: 1 }, 'skipUndefined must be true or false'],
  [{ arrayMerge: 1 }, 'unknown option arrayMerge'],
])('the options %j are refused', (options: any, message) => {
  expect(() => createMerge(options)).toThrow(message);
});

test("what an arrays function changes stays in that function's result", () => {
  const byIndex = createMerge({ arrays: ([a], [b]) => [Object.assign(a as object, b)] });
  const item = { size: 1 };
  expect(byIndex({ usual: item, list: [item] }, { list: [{ size: 2 }] })).toEqual({
    usual: { size: 1 },
    list: [{ size: 2 }],
  });
});
