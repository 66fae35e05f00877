import { inspect } from 'node:util';

/** Throws a TypeError that names the value and says what would be right, unless `ok`. */
export function check(ok: boolean, name: string, expected: string, value: unknown): asserts ok {
  if (ok) return;
  const actual = inspect(value, { depth: 0, maxStringLength: 80, breakLength: Infinity });
  throw new TypeError(`${name} must be ${expected}, not ${actual}`);
}

export function isObject(value: unknown): boolean {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Checks that `options` is an object with no keys but `known`. */
export function checkKeys(options: object, name: string, known: string[]): void {
  check(isObject(options), name, 'an object', options);
  for (const key of Object.keys(options)) {
    check(known.includes(key), `Each key of ${name}`, `one of ${known.join(', ')}`, key);
  }
}

/** Reads a positive size: bytes, or a string in which MB is 10⁶ and MiB is 2²⁰. */
export function toBytes(size: number | string, name: string): number {
  const [, count, prefix, binary] = /^(\d+(?:\.\d+)?) ?(?:([kmg])(i)?)?b$/i.exec(`${size}`) ?? [];
  const power = prefix ? 'kmg'.indexOf(prefix.toLowerCase()) + 1 : 0;
  const bytes = typeof size === 'number' ? size : Number(count) * (binary ? 1024 : 1000) ** power;
  check(Number.isFinite(bytes) && bytes >= 1, name, "a number of bytes or a size like '5MB'", size);
  return Math.floor(bytes);
}
