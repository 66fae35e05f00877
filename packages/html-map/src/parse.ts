import {
  type DefaultTreeAdapterMap,
  type DefaultTreeAdapterTypes,
  defaultTreeAdapter,
  html,
  InsertionMode,
  Parser,
  type Token,
} from 'parse5';
import type { Attribute } from './node.js';

type Element = DefaultTreeAdapterTypes.Element;

export interface Range {
  start: number;
  end: number;
}

/** Where an element stands in the source. */
export interface Span {
  name: string;
  attributes: Attribute[];
  /** Whether it is an SVG or MathML element, which `/>` closes. */
  foreign: boolean;
  startTag: Range;
  contentEnd: number;
  /** In misnested markup this may stand later than `contentEnd`. */
  endTag: Range | undefined;
}

const OPEN = -1;
const HEADING = /^h[1-6]$/;
// Elements whose end tag still counts after another tag has closed them: the formatting elements
// (HTML §13.2.4.3) and `form`.
const OUTLASTING = new Set(
  'a b big code em font i nobr s small strike strong tt u form'.split(' '),
);
const AFTER_CONTENT = new Set([
  InsertionMode.AFTER_BODY,
  InsertionMode.AFTER_AFTER_BODY,
  InsertionMode.AFTER_AFTER_FRAMESET,
]);

const ignore = (): undefined => undefined;
/** Only the parser's stack of open elements matters here, so no tree is built. */
const treeless: typeof defaultTreeAdapter = {
  ...defaultTreeAdapter,
  appendChild: ignore,
  insertBefore: ignore,
  insertText: ignore,
  insertTextBefore: ignore,
  detachNode: ignore,
  getNodeSourceCodeLocation: ignore,
  setNodeSourceCodeLocation: ignore,
};

/**
 * A browser reopens every unclosed `<b>` or `<font>` in each later block. This parser does not:
 * those copies have no source and no text of their own, and making them takes quadratic time.
 */
export class LinearParser extends Parser<DefaultTreeAdapterMap> {
  override _reconstructActiveFormattingElements(): void {}
}

/**
 * Notes which tag opens and which closes each element. The locations in parse5's own tree will not
 * do: they repeat for elements that it clones, and are wrong for those that text or the end closes.
 */
class SpanParser extends LinearParser {
  readonly spans: Span[] = [];
  readonly #spanOf = new Map<Element, Span>();
  /** Outlasting elements that were closed without their end tag, by name. */
  readonly #awaitingEndTag = new Map<string, Span[]>();
  /** The last `</body>` and `</html>`, which take nothing off the parser's stack. */
  readonly #lastEndTag = new Map<string, Range>();
  readonly #shift: number;
  #token: Token.TagToken | undefined;
  #tag: Range = { start: 0, end: 0 };
  #closed: Span[] = [];
  #ended = false;

  constructor(shift: number, scriptingEnabled: boolean) {
    super({ sourceCodeLocationInfo: true, scriptingEnabled, treeAdapter: { ...treeless } });
    this.#shift = shift;
    this.treeAdapter.createElement = (name, namespace, attributes) => {
      const element = treeless.createElement(name, namespace, attributes);
      if (attributes === this.#token?.attrs) this.#open(element, attributes);
      return element;
    };
    // A `<body>` or `<html>` that comes after stray content has already implied one.
    this.treeAdapter.adoptAttributes = (element, attributes) => {
      if (!this.#spanOf.has(element)) this.#open(element, attributes).contentEnd = OPEN;
    };
    this.treeAdapter.onItemPush = (element) => {
      const span = this.#spanOf.get(element);
      if (span?.startTag === this.#tag) span.contentEnd = OPEN;
    };
    this.treeAdapter.onItemPop = (element) => {
      const span = this.#spanOf.get(element);
      if (span?.contentEnd !== OPEN || this.#ended) return;
      span.contentEnd = Math.max(span.startTag.end, this.#token ? this.#tag.start : this.#tag.end);
      this.#closed.push(span);
    };
  }

  #open(element: Element, attributes: Token.Attribute[]): Span {
    const span: Span = {
      name: element.tagName,
      attributes: attributes.map(({ prefix, name, value }) => ({
        name: prefix ? `${prefix}:${name}` : name,
        value,
      })),
      foreign: element.namespaceURI !== html.NS.HTML,
      startTag: this.#tag,
      contentEnd: this.#tag.end,
      endTag: undefined,
    };
    this.#spanOf.set(element, span);
    this.spans.push(span);
    return span;
  }

  #enter(token: Token.TagToken): void {
    const { startOffset, endOffset } = token.location!;
    this.#token = token;
    this.#tag = { start: startOffset + this.#shift, end: endOffset + this.#shift };
    this.#closed = [];
  }

  #leave(): void {
    this.#token = undefined;
    for (const span of this.#closed) {
      if (span.endTag || !OUTLASTING.has(span.name)) continue;
      const waiting = this.#awaitingEndTag.get(span.name);
      if (waiting) waiting.push(span);
      else this.#awaitingEndTag.set(span.name, [span]);
    }
  }

  override onStartTag(token: Token.TagToken): void {
    this.#enter(token);
    super.onStartTag(token);
    this.#leave();
  }

  override onEndTag(token: Token.TagToken): void {
    // The parser hands a token to itself again when it changes mode.
    if (token === this.#token) return super.onEndTag(token);
    const name = token.tagName;
    this.#enter(token);
    super.onEndTag(token);
    const owner =
      this.#closed.findLast(
        (it) => it.name.toLowerCase() === name || (HEADING.test(name) && HEADING.test(it.name)),
      ) ?? this.#awaitingEndTag.get(name)?.pop();
    if (owner) owner.endTag = this.#tag;
    else if ((name === 'body' || name === 'html') && AFTER_CONTENT.has(this.insertionMode)) {
      this.#lastEndTag.set(name, this.#tag);
    }
    this.#leave();
  }

  override onEof(token: Token.EOFToken): void {
    this.#ended = true;
    super.onEof(token);
  }

  /** Ends what is still open at `</body>`, `</html>` or `end`, whichever follows it first. */
  closeAll(end: number): void {
    for (const span of this.spans) {
      if (span.contentEnd !== OPEN) continue;
      const name = (span.name === 'html' ? ['html'] : ['body', 'html']).find(
        (it) => (this.#lastEndTag.get(it)?.start ?? -1) >= span.startTag.end,
      );
      const tag = name ? this.#lastEndTag.get(name) : undefined;
      span.contentEnd = tag?.start ?? end;
      if (name === span.name && !span.foreign) span.endTag = tag;
    }
  }
}

/** Markup to put before a fragment, so that the parser reads it as it would in a modern page. */
function contextFor(source: string): string {
  for (const [, name] of source.matchAll(/<!--[^]*?(?:-->|$)|<(!doctype|[a-z][^\s/>]*)/gi)) {
    if (name === undefined) continue;
    if (/^(?:!doctype|html)$/i.test(name)) return '';
    if (/^(?:t[rdh]|thead|tbody|tfoot|caption|col|colgroup)$/i.test(name)) {
      return '<!doctype html><table>';
    }
    break;
  }
  return '<!doctype html>';
}

function parseRange(source: string, { start, end }: Range, scripting: boolean): Span[] {
  const text = source.slice(start, end);
  const context = contextFor(text);
  const parser = new SpanParser(start - context.length, scripting);
  parser.tokenizer.write(context + text, true);
  parser.closeAll(end);
  return parser.spans.filter((span) => span.startTag.start >= start);
}

/** Every element that has a start tag, in source order. In misnested markup they may overlap. */
export function parseSpans(source: string): Span[] {
  // To the parser a byte order mark is text, which would open the body before `<head>`.
  const start = source.startsWith('\uFEFF') ? 1 : 0;
  // `<noscript>` is read as text first and as markup second, so an image in it ends no `<head>`.
  return parseRange(source, { start, end: source.length }, true).flatMap((span) =>
    span.name === 'noscript' && !span.foreign
      ? [span, ...parseRange(source, { start: span.startTag.end, end: span.contentEnd }, false)]
      : span,
  );
}
