import { quote, type Failure } from './failure.js';
import type { TextPattern, ValueProps } from './pattern.js';

export type Fault = Omit<Failure, 'path'>;

/** HTML's white space only: a no-break space is content. */
const collapse = (text: string): string => text.replace(/[\t\n\f\r ]{2,}|[\t\n\f\r]/g, ' ');
export const normalize = (text: string): string => collapse(text).replace(/^ | $/g, '');

function mismatch(expected: string, actual: string): Fault {
  const message = `Expected ${expected}, found ${quote(actual)}`;
  return { code: 'value', message, expected, actual };
}

export function checkValue({ value, pattern, check }: ValueProps, text: string): Fault | undefined {
  if (value !== undefined && text !== value) return mismatch(JSON.stringify(value), text);
  // Unlike `test`, `search` keeps no state in a pattern that has the g flag.
  if (pattern && text.search(pattern) < 0) return mismatch(String(pattern), text);
  if (!check) return undefined;
  const verdict = check(text);
  if (typeof (verdict as Partial<Promise<unknown>> | undefined)?.then === 'function') {
    throw new TypeError('A check cannot be async');
  }
  if (verdict) return undefined;
  return mismatch(`a value that passes ${check.name === 'check' ? 'the check' : check.name}`, text);
}

type Parts = TextPattern['parts'];

/** Cuts `text` at the first place where each literal fits; the last one must end it. */
function split(
  parts: Parts,
  text: string,
  sharesSpace: boolean,
): [ValueProps, string][] | undefined {
  const values: [ValueProps, string][] = [];
  let position = 0;
  for (const [index, part] of parts.entries()) {
    const previous = parts[index - 1];
    if (typeof part !== 'string') continue;
    // Around an empty value, the spaces of two literals have collapsed into one.
    const overlaps = sharesSpace && previous && part.startsWith(' ') && text[position - 1] === ' ';
    const from = overlaps ? position - 1 : position;
    let start = 0;
    if (previous) {
      start = index === parts.length - 1 ? text.length - part.length : text.indexOf(part, from);
    }
    if (start < from || !text.startsWith(part, start)) return undefined;
    if (previous) values.push([previous as ValueProps, text.slice(position, start)]);
    position = start + part.length;
  }
  const last = parts.at(-1)!;
  if (typeof last !== 'string') return [...values, [last, text.slice(position)]];
  return position === text.length ? values : undefined;
}

/** Splits normalized text, whose ends have lost any space that a literal there has. */
function splitNormalized(parts: Parts, text: string): ReturnType<typeof split> {
  const collapsed = parts.map((part) => (typeof part === 'string' ? collapse(part) : part));
  for (const padded of [text, ` ${text}`, `${text} `, ` ${text} `]) {
    const values = split(collapsed, padded, true);
    if (values) return values;
  }
  return undefined;
}

/** Matches a run of text, and gives its faults and named values. */
export function matchText(
  { parts }: TextPattern,
  text: string,
  preserveSpace: boolean,
): { faults: Fault[]; captures: [string, string][] } {
  const values = preserveSpace ? split(parts, text, false) : splitNormalized(parts, text);
  if (!values) {
    const form = parts.map((part) => (typeof part === 'string' ? part : '…')).join('');
    return { faults: [mismatch(JSON.stringify(form), text)], captures: [] };
  }
  const faults: Fault[] = [];
  const captures: [string, string][] = [];
  for (const [part, found] of values) {
    const value = preserveSpace || parts.length === 1 ? found : normalize(found);
    const fault = checkValue(part, value);
    if (fault) faults.push(fault);
    if (part.param !== undefined) captures.push([part.param, value]);
  }
  return { faults, captures };
}
