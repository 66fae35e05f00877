import { expect, test } from '@jest/globals';
import merge, { createMerge } from '@koalition/merge';
import fc from 'fast-check';

const key = fc.constantFrom('a', 'b', 'c', '0', 'length', '__proto__', 'constructor', 'toString');
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    fc.constantFrom(1, 'x', null, undefined, false),
    fc.array(tie('value'), { maxLength: 3 }),
    fc.array(fc.tuple(key, tie('value')), { maxLength: 5 }).map((it) => Object.fromEntries(it)),
  ),
}));
const runs = { seed: 5, numRuns: 1000 };

const isObject = (it) => typeof it === 'object' && it !== null;
const objectsIn = (it) => (isObject(it) ? [it, ...Object.values(it).flatMap(objectsIn)] : []);
const print = (it) => JSON.stringify(it, (_, part) => (part === undefined ? 'undefined' : part));

/** The rules, written for clarity alone. */
function model(a, b) {
  if (!isObject(a) || !isObject(b)) return b;
  if (Array.isArray(a) && Array.isArray(b)) return [...a, ...b];
  const [first, second] = [new Map(Object.entries(a)), new Map(Object.entries(b))];
  return Object.fromEntries([
    ...[...first].filter(([name]) => !second.has(name)),
    ...[...first]
      .filter(([name]) => second.has(name))
      .map(([k, v]) => [k, model(v, second.get(k))]),
    ...[...second].filter(([name]) => !first.has(name)),
  ]);
}

test('it follows the rules, also when the inputs share parts', () => {
  const property = fc.property(value, value, (a, b) => {
    for (const values of [
      [a, b],
      [a, b, a],
      [
        { a, b: a },
        { a: b, c: a },
      ],
      [a, { a }],
    ]) {
      expect(print(merge(...values))).toBe(print(values.reduce(model)));
    }
  });
  fc.assert(property, runs);
});

test('no variant changes an input, or shares an object with one', () => {
  const variant = fc.record({
    arrays: fc.constantFrom('concat', 'replace', (a, b) => (a.push(...b.splice(0)), a)),
    skipUndefined: fc.boolean(),
  });
  const property = fc.property(variant, value, value, (options, a, b) => {
    const inputs = new Set(objectsIn([a, b]).map((it) => Object.freeze(it)));
    const result = createMerge(options)(a, b);
    expect(objectsIn(result).filter((it) => inputs.has(it))).toEqual([]);
  });
  fc.assert(property, runs);
});

test('when arrays are replaced, a value merged with itself is that value', () => {
  const replacing = createMerge({ arrays: 'replace' });
  fc.assert(
    fc.property(value, (a) => print(replacing(a, a)) === print(a)),
    runs,
  );
});
