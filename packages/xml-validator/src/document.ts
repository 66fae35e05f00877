import { XmlDocumentType, XmlElement, XmlText } from '@rgrove/parse-xml';
import { Entities } from './entities.js';
import { locator, XmlError, type Position } from './failure.js';
import { documentScope, enterScope, resolveName, type Name, type Scope } from './names.js';
import { limitError, type Limits } from './options.js';
import { countNodes, entityMark, parse } from './syntax.js';

/** An element or an attribute. */
export interface Item extends Name {
  /** Its own text, without that of its children. */
  text: string;
  attributes: readonly Item[];
  children: Item[];
  offset: number;
}

export interface Document {
  root: Item;
  locate: (offset: number) => Position;
}

/** What an element passes down to its content. */
interface Context {
  scope: Scope;
  depth: number;
  preserveSpace: boolean;
  /** Inside an entity, the offset of the reference to it. */
  reference?: number;
}

const attributeSyntax = /([ \t\n]+)[^=]+=[ \t\n]*(?:"[^"]*"|'[^']*')/y;
const isSpace = (code: number): boolean => code === 32 || code === 10 || code === 9;
const none: never[] = [];
/** A namespace is part of the name of all that is in it, so its length counts many times over. */
const longestUri = 1000;

/** Drops XML's white space only: a no-break space is content. */
function trim(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && isSpace(text.charCodeAt(start))) start += 1;
  while (end > start && isSpace(text.charCodeAt(end - 1))) end -= 1;
  return text.slice(start, end);
}

/** Reads well-formed XML into items, with entities expanded and namespaces resolved. */
export function readDocument(source: string, limits: Limits, isRules = false): Document {
  const locate = locator(source);
  let elements = 0;
  let attributes = 0;

  function parseCounted(text: string, at: typeof locate, wrappers: number) {
    const count = countNodes(text);
    elements += count.elements - wrappers;
    attributes += count.attributes;
    if (elements > limits.elements) throw limitError(limits, 'elements');
    if (attributes > limits.attributes) throw limitError(limits, 'attributes');
    return parse(text, limits, at);
  }

  const parsed = parseCounted(source, locate, 0);
  const doctype = parsed.children.find((node) => node instanceof XmlDocumentType);
  const entities = new Entities(doctype?.internalSubset ?? '', limits);

  function attributeValue(marked: string, offset: number): string {
    if (!marked.includes(entityMark)) return marked;
    const at = (): Position => locate(offset);
    const expand = (text: string): string => {
      const holder = parse(`<e v="${text.replaceAll('"', '&quot;')}"/>`, limits, at).root!;
      return attributeValue(holder.attributes.v!, offset);
    };
    return marked
      .split(entityMark)
      .map((part, index) => (index % 2 ? entities.expand(part, at, expand) : part))
      .join('');
  }

  function addText(node: XmlText, item: Item, context: Context): void {
    let searchFrom = node.start;
    for (const [index, part] of node.text.split(entityMark).entries()) {
      if (index % 2 === 0) {
        item.text += part;
        continue;
      }
      const reference = context.reference ?? source.indexOf(`&${part};`, searchFrom);
      searchFrom = reference + 1;
      const at = (): Position => locate(reference);
      entities.expand(part, at, (text) => {
        if (context.depth >= limits.depth) throw limitError(limits, 'depth', at());
        const holder = parseCounted(`<e>${text}</e>`, at, 1).root!;
        addContent(holder, item, { ...context, depth: context.depth + 1, reference });
      });
    }
  }

  function addContent(element: XmlElement, item: Item, context: Context): void {
    for (const node of element.children) {
      if (node instanceof XmlElement) item.children.push(readElement(node, context));
      else if (!(node instanceof XmlText)) continue;
      else if (node.text.includes(entityMark)) addText(node, item, context);
      else item.text += node.text;
    }
    // The parser's tree is the larger one, and is let go as ours grows.
    element.children = none;
  }

  function makeItem(written: string, scope: Scope, offset: number, value?: string): Item {
    const isAttribute = value !== undefined;
    const { name, local, uri } = resolveName(written, scope, isAttribute);
    if (uri === undefined && !isRules) {
      const reason = `The prefix of "${name.slice(0, 80)}" has no xmlns declaration`;
      throw new XmlError('malformed', reason, locate(offset));
    }
    if (uri && uri.length > longestUri) {
      const reason = `A namespace name is longer than ${longestUri} characters`;
      throw new XmlError('limit', reason, locate(offset));
    }
    const children = isAttribute ? none : [];
    return { name, local, uri, text: value ?? '', attributes: none, children, offset };
  }

  function readElement(element: XmlElement, outer: Context): Item {
    const offset = outer.reference ?? element.start;
    if (outer.depth >= limits.depth) throw limitError(limits, 'depth', locate(offset));
    const pairs = Object.entries(element.attributes);
    for (const pair of pairs) pair[1] = attributeValue(pair[1], offset);
    const scope = enterScope(outer.scope, pairs);
    const item = makeItem(element.name, scope, offset);

    if (pairs.length > 0) {
      // The parser gives attributes in order, but not their offsets.
      attributeSyntax.lastIndex = offset + 1 + element.name.length;
      item.attributes = pairs.map(([name, value]) => {
        const match = outer.reference === undefined && attributeSyntax.exec(source);
        return makeItem(name, scope, match ? match.index + match[1]!.length : offset, value);
      });
    }

    const space = element.attributes['xml:space'];
    const preserveSpace = space ? space === 'preserve' : outer.preserveSpace;
    const { reference } = outer;
    addContent(element, item, { scope, depth: outer.depth + 1, preserveSpace, reference });
    const trimmed = trim(item.text);
    if (!preserveSpace || (trimmed === '' && item.children.length > 0)) item.text = trimmed;
    return item;
  }

  const root = readElement(parsed.root!, { scope: documentScope, depth: 0, preserveSpace: false });
  return { root, locate };
}
