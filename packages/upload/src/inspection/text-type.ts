import { extension as usualExtension, lookup } from 'mime-types';
import type { FileLabel } from './inspect.js';
import type { FileType } from './type.js';

const TEXT_TYPE =
  /^(text\/|application\/(.*\+)?(json5?|xml|yaml|toml|sql|javascript|x-(sh|tex|subrip|ndjson))$)/;

/** Whether a type is text and no image. Only such a type is ever taken from the client's word. */
export function isTextType(mime: string): boolean {
  return TEXT_TYPE.test(mime);
}

/** Declarations, comments and white space that may stand before a document's first element. */
function skipProlog(text: string): number {
  const space = /\s*/y;
  for (let at = 0; ;) {
    space.lastIndex = at;
    space.test(text);
    at = space.lastIndex;
    let end: number;
    if (text.startsWith('<!--', at)) end = text.indexOf('-->', at + 4) + 2;
    else if (text.startsWith('<?', at)) end = text.indexOf('?>', at + 2) + 1;
    // A doctype ends at `>`, or opens a subset of further declarations with `[`.
    else if (text.startsWith('<!', at)) end = at + text.slice(at).search(/[[>]/);
    else if (at > 0 && text[at] === ']') end = text.indexOf('>', at);
    else return at;
    // Unfinished.
    if (end <= at || text[end] === undefined || !'[>'.includes(text[end]!)) return at;
    at = end + 1;
  }
}

/** A document up to its first tag, which is made to close itself. */
export function emptyRoot(text: string): string | undefined {
  const tag = /<(?:[^>"']|"[^"]*"|'[^']*')*>/y;
  tag.lastIndex = skipProlog(text);
  return tag.test(text) ? text.slice(0, tag.lastIndex).replace(/\/?>$/, '/>') : undefined;
}

function markupType(text: string): string | undefined {
  if (!/^\s*</.test(text)) return undefined;
  const start = skipProlog(text);
  const root = /^<(?:[\w.-]+:)?([\w.-]+)[\s/>]/.exec(text.slice(start, start + 200))?.[1];
  if (root === 'svg') return 'image/svg+xml';
  if (root?.toLowerCase() === 'html' || /^\s*<!doctype html/i.test(text)) return 'text/html';
  return /^\s*<\?xml\s/.test(text) ? 'application/xml' : undefined;
}

function opensLikeJson(text: string): boolean {
  return /^\s*(\{\s*"|\[\s*([[{"]|(-?\d[\d.eE+-]*|true|false|null)\s*,))/.test(text);
}

function isJson(text: string, isWhole: boolean): boolean {
  if (!isWhole) return opensLikeJson(text);
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/** A table has the same number of cells in most lines. */
function tableType(text: string): string | undefined {
  // JSON Lines and broken JSON have regular commas too.
  if (opensLikeJson(text)) return undefined;
  const lines = text
    .slice(0, 16_384)
    .replace(/"[^"]*"/g, 'q')
    .split(/[\r\n]+/, 50)
    .filter((line) => line.trim() !== '');
  const isTable = (separator: RegExp, least: number, share: number): boolean => {
    const widths = lines.map((line) => line.split(separator).length);
    const usual = widths.toSorted((a, b) => a - b)[widths.length >> 1] ?? 1;
    const rows = widths.filter((width) => width === usual).length;
    return usual >= least && rows >= least && rows >= lines.length * share;
  };
  // A space after the comma suggests prose, and a final semicolon or leading tab suggests code.
  if (isTable(/,(?! )/, 2, 0.66) || isTable(/;(?! |$)/, 2, 0.66) || isTable(/, /, 3, 1)) {
    return 'text/csv';
  }
  return isTable(/(?<=[^\t])\t/, 2, 0.66) ? 'text/tab-separated-values' : undefined;
}

function textMime(text: string, isWhole: boolean, label: FileLabel): string {
  const fits = (mime: string | false | undefined): string | undefined => {
    if (!mime || !isTextType(mime) || !usualExtension(mime)) return undefined;
    if (mime.endsWith('json') && text !== '' && !isJson(text, isWhole)) return undefined;
    if (mime.endsWith('xml') && !/^\s*(<|$)/.test(text)) return undefined;
    return mime === 'text/xml' ? 'application/xml' : mime;
  };
  const named = fits(label.filename.includes('.') && lookup(label.filename));
  const markup = markupType(text);
  if (markup) return markup === 'application/xml' && named?.endsWith('+xml') ? named : markup;
  if (named) return named;
  if (/^\s*[[{]/.test(text) && isJson(text, isWhole)) return 'application/json';
  const declared = fits(label.declaredMime);
  if (text === '') return declared ?? 'application/octet-stream';
  // Many clients declare whatever they do not know as plain text.
  return (declared === 'text/plain' ? undefined : declared) ?? tableType(text) ?? 'text/plain';
}

/**
 * The type of a text file. Markup is told by its content. Among the other kinds, which have no
 * signature, the name chooses if the content allows it, and otherwise the content's shape.
 */
export function textType(text: string, isWhole: boolean, label: FileLabel): FileType {
  const mime = textMime(text, isWhole, label);
  return { mime, extension: usualExtension(mime) || 'txt' };
}
