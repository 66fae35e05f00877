import { HtmlSchemaError } from './failure.js';

/**
 * Past any of these but `failures`, the only failure has the code `limit`. `matchesHtmlSchema` has
 * lower defaults, since strangers choose its input.
 */
export interface Limits {
  /** Bytes of HTML to parse; a string counts as UTF-8. Default: 16 MiB; 2 MiB in uploads. */
  size: number;
  /** Elements and comments to parse. Default: 250,000; 50,000 in uploads. */
  elements: number;
  /** Attributes to parse. Default: 1,000,000; 100,000 in uploads. */
  attributes: number;
  /** Levels of elements inside each other. Default: 512. */
  depth: number;
  /** Failures to list before `too many failures`. Default: 100,000; 10,000 in uploads. */
  failures: number;
}

export const defaultLimits: Readonly<Limits> = {
  size: 16 * 2 ** 20,
  elements: 250_000,
  attributes: 1_000_000,
  depth: 512,
  failures: 100_000,
};

// Validation holds up every other request, for a time that grows with each of these.
export const defaultUploadLimits: Readonly<Limits> = {
  size: 2 * 2 ** 20,
  elements: 50_000,
  attributes: 100_000,
  depth: 512,
  failures: 10_000,
};

/** A checked copy of the limits that are set. */
export function readLimits(given: Partial<Limits> = {}): Partial<Limits> {
  const limits: Partial<Limits> = {};
  for (const [name, value] of Object.entries<number | undefined>(given)) {
    if (!Object.hasOwn(defaultLimits, name)) {
      const known = Object.keys(defaultLimits).join(', ');
      throw new TypeError(`There is no limits.${name}. Use: ${known}`);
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
