import { inspect } from 'node:util';

/** Throws the TypeError for a wrong setting: what it is, what would be right, and what came. */
export function expect(ok: unknown, name: string, right: string, value: unknown): asserts ok {
  if (!ok) throw new TypeError(`${name} must be ${right}, but is ${inspect(value, { depth: 0 })}.`);
}

export function expectText(name: string, value: unknown): void {
  expect(typeof value === 'string' && value !== '', name, 'a non-empty string', value);
}

/** Checks that `value` is an object with no key other than `known`. */
export function expectKeys(name: string, value: unknown, known: readonly string[]): void {
  const isObject = typeof value === 'object' && value !== null && !Array.isArray(value);
  expect(isObject, name, `an object { ${known.join(', ')} }`, value);
  const unknown = Object.keys(value).find((key) => !known.includes(key));
  if (unknown !== undefined) {
    throw new TypeError(`Unknown key "${unknown}" in ${name}. Known keys: ${known.join(', ')}.`);
  }
}

export function isCount(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) >= 0;
}
