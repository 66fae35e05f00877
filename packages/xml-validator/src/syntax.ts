import { parseXml, XmlError as ParserError, type XmlDocument } from '@rgrove/parse-xml';
import { XmlError, type Position } from './failure.js';
import { limitError, type Limits } from './options.js';

/** Stands on both sides of an entity's name in parsed text. XML itself cannot hold a NUL. */
export const entityMark = '\0';

const forbidden = /[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/u;

// What may look like markup without being any is matched whole, and ends where the parser ends it.
const markup = new RegExp(
  [
    /(?:<!--[^]*?(?:-->|$)|<!\[CDATA\[[^]*?(?:\]\]>|$)|<\?xml\s|>)[^<]*/,
    /<!DOCTYPE[^"'[>]*(?:(?:"[^"]*"|'[^']*')\s*){0,2}(?:\[[^]*?(?:\][ \t\n]*>|$))?/,
    /(<\?[^]*?(?:\?>|$)[^<]*|<[^/!])/,
    /(=\s*(?:"[^"<]*"|'[^'<]*'))/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'g',
);

/** Counts the nodes that the parser would build, so that too many are refused before it does. */
export function countNodes(text: string): { elements: number; attributes: number } {
  const count = { elements: 0, attributes: 0 };
  for (const match of text.matchAll(markup)) {
    if (match[1]) count.elements += 1;
    else if (match[2]) count.attributes += 1;
  }
  return count;
}

/** Checks that `text` is well-formed. References to declared entities are only marked. */
export function parse(
  text: string,
  limits: Limits,
  locate: (offset: number) => Position,
): XmlDocument {
  try {
    return parseXml(text, {
      includeOffsets: true,
      preserveDocumentType: true,
      resolveUndefinedEntity: (reference) => entityMark + reference.slice(1, -1) + entityMark,
    });
  } catch (cause) {
    if (cause instanceof RangeError) throw limitError(limits, 'depth');
    if (!(cause instanceof ParserError)) throw cause;
    // The parser counts code points here, but UTF-16 units in its nodes.
    let offset = 0;
    for (let seen = 0; seen < cause.pos; seen += 1) {
      offset += (text.codePointAt(offset) ?? 0) > 0xffff ? 2 : 1;
    }
    const reason = cause.message.slice(0, cause.message.indexOf(' (line ')).slice(0, 200);
    // It misplaces a forbidden character that follows an emoji.
    if (reason === 'Invalid character') offset = text.search(forbidden);
    throw new XmlError('malformed', reason, locate(offset), { cause });
  }
}
