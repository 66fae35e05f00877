import { HtmlSchemaError } from './failure.js';

/** Past any of these but `failures`, the only failure has the code `limit`. */
export interface Limits {
  /** Bytes of HTML to parse; a string counts as UTF-8. Default: 16 MiB. */
  size: number;
  /** Elements and comments to parse. Default: 250,000. */
  elements: number;
  /** Levels of elements inside each other. Default: 512. */
  depth: number;
  /** Failures to list. One more ends the list with `too many failures`. Default: 100,000. */
  failures: number;
}

export const defaultLimits: Readonly<Limits> = {
  size: 16 * 2 ** 20,
  elements: 250_000,
  depth: 512,
  failures: 100_000,
};

export function resolveLimits(given: Partial<Limits> = {}): Limits {
  const limits = { ...defaultLimits };
  for (const [name, value] of Object.entries<number | undefined>(given)) {
    if (!Object.hasOwn(limits, name)) {
      throw new TypeError(`There is no limits.${name}. Use: ${Object.keys(limits).join(', ')}`);
    }
    if (value === undefined) continue;
    if (!Number.isSafeInteger(value) || value < 0) {
      throw new TypeError(`limits.${name} must be a whole number, 0 or more`);
    }
    limits[name as keyof Limits] = value;
  }
  return limits;
}

export function enforce(limits: Limits, name: keyof Limits, amount: number): void {
  const expected = limits[name];
  if (amount <= expected) return;
  const message = `It exceeds limits.${name} of ${expected}`;
  throw new HtmlSchemaError([{ code: 'limit', path: '', message, expected }]);
}
