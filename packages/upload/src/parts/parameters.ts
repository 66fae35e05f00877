import { decodeText } from '../bytes.js';

/** A header such as `form-data; name="a"`. Its text holds one byte in each character. */
export interface HeaderValue {
  /** What stands before the parameters, in lower case. */
  value: string;
  /** By lower-case name. The first of a repeated one counts. */
  parameters: Map<string, string>;
}

const AFTER_VALUE = /[ \t]*(?:$|;[ \t]*(?:$|[\w*-]+[ \t]*=))/y;

/**
 * Reads a quoted string that opens at `open`. Browsers send a backslash as it is, while other
 * clients escape with it. So it escapes only a backslash, or a quote that does not end the value.
 */
function readQuoted(text: string, open: number): [value: string, end: number] {
  let value = '';
  let at = open + 1;
  for (; at < text.length && text[at] !== '"'; at++) {
    if (text[at] === '\\') {
      AFTER_VALUE.lastIndex = at + 2;
      if (text[at + 1] === '\\' || (text[at + 1] === '"' && !AFTER_VALUE.test(text))) at++;
    }
    value += text[at];
  }
  return [value, at];
}

/** `trim` would also take 0xA0, which here is a byte of a UTF-8 character. */
export function trimSpace(text: string): string {
  let [start, end] = [0, text.length];
  while (text[start] === ' ' || text[start] === '\t') start++;
  while (end > start && (text[end - 1] === ' ' || text[end - 1] === '\t')) end--;
  return text.slice(start, end);
}

export function parseHeaderValue(text: string): HeaderValue {
  const nextSemicolon = (from: number): number => {
    const found = text.indexOf(';', from);
    return found < 0 ? text.length : found;
  };
  const parameters = new Map<string, string>();
  let end = nextSemicolon(0);
  const value = trimSpace(text.slice(0, end)).toLowerCase();
  while (end < text.length) {
    const start = end + 1;
    end = nextSemicolon(start);
    const pair = text.slice(start, end);
    const equals = pair.indexOf('=');
    if (equals < 0) continue;
    let content = trimSpace(pair.slice(equals + 1));
    if (content.startsWith('"')) {
      [content, end] = readQuoted(text, text.indexOf('"', start + equals));
      end = nextSemicolon(end);
    }
    const name = trimSpace(pair.slice(0, equals)).toLowerCase();
    if (!parameters.has(name)) parameters.set(name, content);
  }
  return { value, parameters };
}

const decode = (text: string, charset?: string): string =>
  decodeText(Buffer.from(text, 'latin1'), charset);

const unescape = (text: string, escapes: RegExp): string =>
  text.replace(escapes, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));

/** `name*=UTF-8''…` (RFC 8187), also when continued as `name*0*`, `name*1`… (RFC 2231). */
function extendedValue(parameters: Map<string, string>, name: string): string | undefined {
  let charset: string | undefined;
  let text: string | undefined;
  const keys = parameters.has(`${name}*`) ? [name] : [];
  if (keys.length === 0) {
    const has = (key: string): boolean => parameters.has(key) || parameters.has(`${key}*`);
    while (has(`${name}*${keys.length}`)) keys.push(`${name}*${keys.length}`);
  }
  for (const key of keys) {
    let piece = parameters.get(`${key}*`);
    if (piece !== undefined && text === undefined) {
      const prefix = /^([\w-]*)'[\w-]*'/.exec(piece);
      charset = prefix?.[1];
      piece = piece.slice(prefix?.[0].length);
    }
    text ??= '';
    text += piece === undefined ? parameters.get(key) : unescape(piece, /%([\da-f]{2})/gi);
  }
  return text && decode(text, charset);
}

/** The text of a parameter, in whichever way the client has spelt it. */
export function parameterText(
  { parameters }: HeaderValue,
  name: string,
  charset?: string,
): string | undefined {
  const extended = extendedValue(parameters, name);
  const plain = parameters.get(name);
  if (extended || plain === undefined) return extended;
  // .NET sends an RFC 2047 encoded word.
  const word = /^=\?([\w-]+)\?B\?([\w+/=]*)\?=$/i.exec(plain);
  if (word) return decodeText(Buffer.from(word[2]!, 'base64'), word[1]);
  // The HTML standard escapes these three and not `%` itself, so no other escape is one.
  const text = unescape(plain, /%(22|0D|0A)/g);
  return /[^ -~]/.test(text) ? decode(text, charset) : text;
}
