import type { Failure } from './failure.js';
import { normalize, type Fault } from './text.js';

/** A node of parse5's default tree, or of a DOM. */
export interface HtmlNode {
  readonly nodeName: string;
}

/** The fields of both kinds of tree that are read here. */
interface Raw extends HtmlNode {
  childNodes?: ArrayLike<Raw>;
  content?: Raw;
  // parse5
  tagName?: string;
  value?: string;
  attrs?: { name: string; value: string; prefix?: string }[];
  sourceCodeLocation?: (Location & { attrs?: Record<string, Location> }) | null;
  // DOM
  nodeValue?: string | null;
  attributes?: ArrayLike<{ name: string; value: string }>;
}

interface Location {
  startLine: number;
  startCol: number;
}

/** An element or a run of text. Children are read on demand, so a schema bounds the depth. */
export interface Item {
  /** In lower case; `#text` for text. */
  name: string;
  text: string;
  raw: Raw;
  parent: Item | undefined;
  /** Its part of a path. */
  step: string;
}

export const textName = '#text';
/** A name is in the path of every failure inside its element. */
const longestStep = 100;

export const isNode = (value: unknown): value is HtmlNode =>
  typeof (value as Partial<HtmlNode> | undefined)?.nodeName === 'string';

/** Whether the node is a document or a fragment. */
export const isContainer = (node: HtmlNode): boolean =>
  node.nodeName === '#document' || node.nodeName === '#document-fragment';

export function childNodes(node: Raw): HtmlNode[] {
  const holder = node.nodeName.toLowerCase() === 'template' ? (node.content ?? node) : node;
  return Array.from(holder.childNodes ?? []);
}

/** Attributes by their names in lower case. */
export function attributesOf({ raw }: Item): Map<string, string> {
  const list: NonNullable<Raw['attrs']> = raw.attrs ?? Array.from(raw.attributes ?? []);
  // A DOM's names already hold their prefix.
  const fullName = (it: (typeof list)[number]): string =>
    raw.attrs && it.prefix ? `${it.prefix}:${it.name}` : it.name;
  return new Map(list.map((it) => [fullName(it).toLowerCase(), it.value]));
}

/** Drops comments and doctypes, joins the text around them, and drops text that is blank. */
export function toItems(
  nodes: readonly Raw[],
  parent: Item | undefined,
  keepSpace: boolean,
): Item[] {
  let items: Item[] = [];
  for (const raw of nodes) {
    if (raw.tagName !== undefined) {
      const name = raw.tagName.toLowerCase();
      items.push({ name, text: '', raw, parent, step: name.slice(0, longestStep) });
    } else if (raw.nodeName === textName || raw.nodeName === '#cdata-section') {
      const text = raw.nodeValue ?? raw.value ?? '';
      const last = items.at(-1);
      if (last?.name === textName) last.text += text;
      else items.push({ name: textName, text, raw, parent, step: 'text()' });
    }
  }
  if (!keepSpace) for (const item of items) item.text &&= normalize(item.text);
  items = items.filter(({ name, text }) => name !== textName || text !== '');
  if (items.length > 1) numberNamesakes(items);
  return items;
}

function numberNamesakes(items: Item[]): void {
  const namesakes = new Map<string, Item[]>();
  for (const item of items) {
    if (!namesakes.get(item.name)?.push(item)) namesakes.set(item.name, [item]);
  }
  for (const list of namesakes.values()) {
    if (list.length > 1) list.forEach((item, index) => (item.step += `[${index + 1}]`));
  }
}

/** A fault, and where it is: at an item, at its attribute, or at the top. */
export interface Finding {
  fault: Fault;
  item: Item | undefined;
  attribute?: string;
}

export function toFailure({ fault: { code, ...rest }, item, attribute }: Finding): Failure {
  let path = attribute === undefined ? '' : `/@${attribute}`;
  let location = attribute ? item?.raw.sourceCodeLocation?.attrs?.[attribute] : undefined;
  for (let at = item; at; at = at.parent) {
    path = `/${at.step}${path}`;
    // An implied element, such as a tbody, has no place of its own.
    location ??= at.raw.sourceCodeLocation ?? undefined;
  }
  const position = location && { line: location.startLine, column: location.startCol };
  return { code, path: path || '/', ...rest, ...position };
}
