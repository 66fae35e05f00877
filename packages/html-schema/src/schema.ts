import { HtmlSchemaError, type Failure } from './failure.js';
import { defaultLimits, type Limits } from './limits.js';
import { matchItems, type Match } from './match.js';
import { childNodes, isContainer, isNode, toFailure, toItems, type HtmlNode } from './nodes.js';
import { parseHtml } from './parse.js';
import { topNames, type AttributePattern, type Data, type Pattern } from './pattern.js';
import { writeHtml } from './serialize.js';

/** HTML as text or bytes, or a parse5 or DOM fragment, document or element. */
export type Html = string | Uint8Array | HtmlNode;

/** A schema, or a part of one. Parts can be shared between schemas. */
export interface HtmlSchema {
  /** Checks HTML. Of a node, it checks the children. */
  validateFragment(html: Html): true | HtmlSchemaError;
  /** Checks a list of sibling nodes. */
  validateNodes(nodes: Iterable<HtmlNode> | ArrayLike<HtmlNode>): true | HtmlSchemaError;
  /** Checks one node, itself included. */
  validateNode(node: HtmlNode): true | HtmlSchemaError;
  /**
   * The values of the schema's parameters. `Result` is your word: it is not checked.
   * @throws HtmlSchemaError if the HTML does not fit.
   */
  extract<Result extends object = Data>(html: Html): Result;
  /**
   * HTML that fits the schema, with the data escaped.
   * @throws HtmlSchemaError if the data does not fit.
   */
  serialize(data?: object): string;
}

export class Part implements HtmlSchema {
  readonly patterns: (Pattern | AttributePattern)[];
  readonly limits: Limits;
  readonly #ownLimits: Partial<Limits>;
  readonly #strict: boolean;

  constructor(patterns: Part['patterns'], limits: Partial<Limits> = {}, strict = false) {
    this.patterns = patterns;
    this.limits = { ...defaultLimits, ...limits };
    this.#ownLimits = limits;
    this.#strict = strict;
  }

  /** The same schema, with other defaults for the limits that it does not set. */
  withDefaults(limits: Limits): Part {
    return new Part(this.patterns, { ...limits, ...this.#ownLimits }, this.#strict);
  }

  validateFragment(html: Html): true | HtmlSchemaError {
    try {
      return this.#verdict(this.#match(html));
    } catch (error) {
      if (error instanceof HtmlSchemaError) return error;
      throw error;
    }
  }

  validateNodes(nodes: Iterable<HtmlNode> | ArrayLike<HtmlNode>): true | HtmlSchemaError {
    const isList = Symbol.iterator in Object(nodes) || 'length' in Object(nodes);
    const list = isList ? Array.from(nodes) : [undefined];
    if (!list.every(isNode)) {
      throw new TypeError('Expected parse5 or DOM nodes. For a string, use validateFragment');
    }
    const siblings = list.flatMap((node) => (isContainer(node) ? childNodes(node) : node));
    const items = toItems(siblings, undefined, false);
    return this.#verdict(matchItems(this.#content(), items, undefined, false));
  }

  validateNode(node: HtmlNode): true | HtmlSchemaError {
    return this.validateNodes([node]);
  }

  extract<Result extends object = Data>(html: Html): Result {
    const match = this.#match(html);
    const verdict = this.#verdict(match);
    if (verdict !== true) throw verdict;
    return match.data as Result;
  }

  serialize(data: object = {}): string {
    if (typeof data !== 'object' || data === null) throw new TypeError('data must be an object');
    const patterns = this.#content();
    const written = writeHtml(patterns, data);
    if (written.failures.length > 0) throw new HtmlSchemaError(written.failures, 500);
    const html = (topNames(patterns)[0] === 'html' ? '<!doctype html>' : '') + written.html;
    // The parser may build another tree than the tags suggest, as with a div in a p.
    const verdict = this.validateFragment(html);
    if (verdict !== true) throw new HtmlSchemaError(verdict.failures, 500);
    return html;
  }

  #content(): Pattern[] {
    if (this.patterns.some(({ kind }) => kind === 'attribute')) {
      throw new TypeError('An Attribute belongs directly in an element');
    }
    return this.patterns as Pattern[];
  }

  #match(html: Html): Match {
    const patterns = this.#content();
    const top = new Set(topNames(patterns));
    const isSource = typeof html === 'string' || ArrayBuffer.isView(html);
    if (!isSource && !isNode(html)) {
      throw new TypeError('Expected HTML as a string, bytes, or a parse5 or DOM node');
    }
    const root = isSource ? parseHtml(html as string | Uint8Array, this.limits, top) : html;
    let items = toItems(childNodes(root), undefined, false);
    let parent;

    // A schema without <html> describes a page's body, unless it lets nothing go undescribed.
    if (root.nodeName === '#document' && !top.has('html') && !this.#strict) {
      for (const name of top.has('body') ? ['html'] : ['html', 'body']) {
        const inner = items.find((item) => item.name === name);
        if (inner) items = toItems(childNodes(inner.raw), (parent = inner), false);
      }
      if (!top.has('head')) items = items.filter(({ name }) => name !== 'head');
    }
    return matchItems(patterns, items, parent, false);
  }

  #verdict({ findings }: Match): true | HtmlSchemaError {
    if (findings.length === 0) return true;
    const expected = this.limits.failures;
    const failures: Failure[] = findings.slice(0, expected).map(toFailure);
    if (findings.length > expected) {
      const actual = findings.length;
      const message = `${actual - expected} more failures are not listed`;
      failures.push({ code: 'too many failures', path: '', message, expected, actual });
    }
    return new HtmlSchemaError(failures);
  }
}
