import { selfCloses, writeAttributes } from './attributes.js';
import type { HtmlNode } from './node.js';
import type { Span } from './parse.js';

// HTML §13.1.2, and the obsolete elements that the parser treats alike.
const VOID =
  /^(?:area|base|br|col|embed|hr|img|input|link|meta|source|track|wbr|basefont|bgsound|frame|keygen|param)$/i;
const VALID_NAME = /^[a-z][^\s\0-\x1f"'<>/=]*$/i;

/** The tags of an element as they stand in the source. An implied end tag is empty. */
export function readTags(source: string, { startTag, endTag }: Span): [string, string] {
  return [
    source.slice(startTag.start, startTag.end),
    endTag ? source.slice(endTag.start, endTag.end) : '',
  ];
}

/** The tags that make the element at `span` into `node`, with as little changed as possible. */
export function writeTags(
  source: string,
  span: Span,
  node: Omit<HtmlNode, 'parent'>,
): [string, string] {
  const [startTag, endTag] = readTags(source, span);
  const renamed = node.name !== span.name;
  if (renamed && !VALID_NAME.test(node.name)) {
    throw new TypeError(`${JSON.stringify(node.name)} is not a valid element name`);
  }
  const nameEnd = startTag.search(/[\t\n\f\r />]/);
  const name = renamed ? node.name : startTag.slice(1, nameEnd);
  const rest = writeAttributes(startTag.slice(nameEnd), span.attributes, node.attributes);

  if (!span.foreign && VOID.test(node.name)) {
    if (node.content !== '') {
      throw new TypeError(`<${node.name}> is a void element, so its "content" must be empty`);
    }
    return [`<${name}${rest}`, ''];
  }
  if ((span.foreign || VOID.test(span.name)) && selfCloses(rest)) {
    return span.foreign && node.content === ''
      ? [`<${name}${rest}`, '']
      : [`<${name}${rest.slice(0, -2)}>`, `</${name}>`];
  }
  // What implied the old element's end need not end the new one, so that always gets an end tag.
  return [`<${name}${rest}`, renamed ? `</${name}>` : endTag];
}
