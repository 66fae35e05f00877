import type { Attribute } from './node.js';
import { escapeHtml } from './text.js';

/** An attribute as it is spelled. Joined in this order, the parts are its source. */
interface Spelling {
  before: string;
  name: string;
  /** `=` with the spaces around it, or nothing. */
  equals: string;
  /** With its quotes. */
  value: string;
}

// HTML §13.2.5.32 to §13.2.5.39. parse5 gives no offsets for these parts, nor for a repeated name.
const ATTRIBUTE =
  /([\t\n\f\r /]*)([^\t\n\f\r />][^\t\n\f\r />=]*)(?:([\t\n\f\r ]*=[\t\n\f\r ]*)("[^"]*"|'[^']*'|[^\t\n\f\r >]*))?/gy;
const VALID_NAME = /^[^\s\0-\x1f"'<>/=]+$/;

/** What makes two names the same to a parser. */
const keyOf = (name: string): string =>
  name.replace(/[A-Z]/g, (letter) => letter.toLowerCase()).replaceAll('\0', '\uFFFD');

const isQuoted = ({ value }: Spelling): boolean => value.startsWith('"') || value.startsWith("'");

/** Splits what follows a start tag's name into attributes and the closing `>` or ` />`. */
function read(source: string): { spellings: Map<string, Spelling>; close: string } {
  const spellings = new Map<string, Spelling>();
  let length = 0;
  for (const [all, before = '', name = '', equals = '', value = ''] of source.matchAll(ATTRIBUTE)) {
    length += all.length;
    // A repeat is dropped: it would take effect as soon as the first was removed.
    if (!spellings.has(keyOf(name))) spellings.set(keyOf(name), { before, name, equals, value });
  }
  return { spellings, close: source.slice(length) };
}

function spell({ name, value }: Attribute, old: Spelling | undefined): Spelling {
  if (!old && !VALID_NAME.test(name)) {
    throw new TypeError(`${JSON.stringify(name)} is not a valid attribute name`);
  }
  const quote = old?.value.startsWith("'") ? "'" : '"';
  return {
    before: old?.before ?? ' ',
    name: old?.name ?? name,
    equals: old?.equals || '=',
    value: quote + escapeHtml(value) + quote,
  };
}

/** What must stand between an attribute, or the tag's name, and `next` to keep them apart. */
function separator(last: Spelling | undefined, next: string): string {
  if (next === '>' || (last && isQuoted(last))) return '';
  if (last?.equals && !last.value) return /^[\t\n\f\r ]*>/.test(next) ? '' : '""';
  if (last && !last.equals && /^[\t\n\f\r ]*=/.test(next)) return '=""';
  return (last?.equals ? /^[\t\n\f\r ]/ : /^[\t\n\f\r /]/).test(next) ? '' : ' ';
}

/** Whether what follows a start tag's name ends in a `/>` whose slash is no part of a value. */
export function selfCloses(source: string): boolean {
  return source.endsWith('/>') && read(source).close.endsWith('/>');
}

/** Rewrites what follows a start tag's name. Attributes that stay the same keep their spelling. */
export function writeAttributes(source: string, before: Attribute[], after: Attribute[]): string {
  if (
    before.length === after.length &&
    before.every(({ name, value }, i) => name === after[i]!.name && value === after[i]!.value)
  ) {
    return source;
  }
  const { spellings, close } = read(source);
  const oldValues = new Map(before.map(({ name, value }) => [keyOf(name), value]));
  let output = '';
  let last: Spelling | undefined;
  for (const [key, attribute] of new Map(after.map((it) => [keyOf(it.name), it]))) {
    const old = spellings.get(key);
    const next = old && oldValues.get(key) === attribute.value ? old : spell(attribute, old);
    const text = next.before + next.name + next.equals + next.value;
    output += separator(last, text) + text;
    last = next;
  }
  return output + separator(last, close) + close;
}
