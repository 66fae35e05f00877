import { parseDate } from './dates.js';
import type { Fault } from './failure.js';

/** Gives the faults of an element's or attribute's text. */
export type ValueCheck = (text: string) => Fault[];

type Check = (text: string) => Fault | undefined;
type Given = Partial<Record<string, string>>;
type Refuse = (reason: string) => never;

const decimal = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const digits = /^[+-]?\d+$/;
const isNumber = (text: string): boolean => decimal.test(text) && Number.isFinite(Number(text));
const isInteger = (text: string): boolean =>
  isNumber(text) && (/e/i.test(text) ? Number.isInteger(Number(text)) : !/\.\d*[1-9]/.test(text));

const numberTypes: Record<string, (text: string) => boolean> = {
  number: isNumber,
  decimal: isNumber,
  integer: isInteger,
  positiveDecimal: (text) => isNumber(text) && Number(text) >= 0,
  positiveInteger: (text) => isInteger(text) && Number(text) >= 0,
};

const lengthRules = {
  minLength: (actual: number, expected: number) => actual >= expected,
  maxLength: (actual: number, expected: number) => actual <= expected,
  length: (actual: number, expected: number) => actual === expected,
};
const patternRules = ['pattern', 'pattern_i', 'pattern_m', 'pattern_im', 'pattern_mi'];

export const types = ['string', 'map', 'boolean', 'date', ...Object.keys(numberTypes)];
export const valueRules = [
  'min',
  'max',
  ...Object.keys(lengthRules),
  'fixed',
  'in',
  ...patternRules,
];

export function wholeNumber(given: Given, name: string, refuse: Refuse): number | undefined {
  const text = given[name]?.trim();
  if (text === undefined) return undefined;
  return /^\d+$/.test(text)
    ? Number(text)
    : refuse(`${name} must be a whole number, not "${text}"`);
}

// Whole numbers past 2^53, such as identifiers, compare exactly.
const exact = (text: string): number | bigint =>
  text.length > 15 && digits.test(text) ? BigInt(text) : Number(text);

function bound(code: 'min' | 'max', limit: string, type: string, refuse: Refuse): Check {
  if (type === 'date') {
    const period = parseDate(limit) ?? refuse(`${code} must be a date, not "${limit}"`);
    return (actual) => {
      const { first } = parseDate(actual)!;
      const passes = code === 'min' ? first >= period.first : first <= period.last;
      return passes ? undefined : { code, actual, expected: limit };
    };
  }
  if (!numberTypes[type])
    refuse(`${code} needs a number or date type. For text, use ${code}Length`);
  if (!isNumber(limit)) refuse(`${code} must be a number, not "${limit}"`);
  const edge = exact(limit);
  return (text) => {
    const passes = code === 'min' ? exact(text) >= edge : exact(text) <= edge;
    return passes ? undefined : { code, actual: Number(text), expected: Number(limit) };
  };
}

function compilePattern(source: string, flags: string, refuse: Refuse): RegExp {
  try {
    return new RegExp(source, `${flags}u`);
  } catch {
    // Unicode mode, which `\p{L}` needs, forbids needless escapes such as `\-`.
    try {
      return new RegExp(source, flags);
    } catch (error) {
      return refuse((error as Error).message);
    }
  }
}

function countCharacters(text: string): number {
  let count = 0;
  for (const _ of text) count += 1;
  return count;
}

function textChecks(given: Given, refuse: Refuse): Check[] {
  const checks: Check[] = [];
  for (const [code, passes] of Object.entries(lengthRules)) {
    const expected = wholeNumber(given, code, refuse);
    if (expected === undefined) continue;
    checks.push((actual) =>
      passes(countCharacters(actual), expected) ? undefined : { code, actual, expected },
    );
  }
  const add = (code: string, expected: string, passes: (text: string) => boolean): void => {
    checks.push((actual) => (passes(actual) ? undefined : { code, actual, expected }));
  };
  if (given.fixed !== undefined) add('fixed', given.fixed, (text) => text === given.fixed);
  if (given.in !== undefined) {
    const choices = new Set(given.in.split(',').map((choice) => choice.trim()));
    add('in', given.in, (text) => choices.has(text));
  }
  for (const name of patternRules) {
    const source = given[name];
    if (source === undefined) continue;
    const pattern = compilePattern(source, name.slice('pattern_'.length), refuse);
    add('pattern', source, (text) => pattern.test(text));
  }
  return checks;
}

/** Compiles what a rule's attributes say about text. A wrong type hides the other faults. */
export function compileValue(
  given: Given,
  type: string,
  booleans: readonly string[],
  refuse: Refuse,
): ValueCheck {
  const bounds = (['min', 'max'] as const).flatMap((code) =>
    given[code] === undefined ? [] : bound(code, given[code].trim(), type, refuse),
  );
  const checks = [...bounds, ...textChecks(given, refuse)];
  const hasType = {
    ...numberTypes,
    date: (text: string) => parseDate(text) !== undefined,
    boolean: (text: string) => booleans.includes(text),
  }[type];

  return (value) => {
    const text = hasType ? value.trim() : value;
    if (hasType && !hasType(text)) return [{ code: `not a ${type}`, value }];
    return checks.flatMap((check) => check(text) ?? []);
  };
}
