export interface Attribute {
  /** In lower case, except where SVG and MathML spell it otherwise (`viewBox`). */
  name: string;
  /** Plain text: entities are decoded on the way in, and a new value is escaped on the way out. */
  value: string;
}

/** An element whose start tag stands in the source. */
export interface HtmlNode {
  /** In lower case, except where SVG spells it otherwise (`linearGradient`). */
  name: string;
  /** In source order. If a transformer lists a name twice, the last value counts. */
  attributes: Attribute[];
  /** The inner HTML, with the children already transformed. It is markup, and is never escaped. */
  content: string;
  /** The enclosing element. Its turn has not come, so its `content` is still the source. */
  parent: HtmlNode | null;
}

/** What to write in an element's place: `undefined` is no change, and `null` is nothing. */
export type Result = Omit<HtmlNode, 'parent'> | null | undefined | void;

/** Returns the node, a changed copy, `undefined` to change nothing or `null` to remove it. */
export type Transformer = (node: HtmlNode) => Result;

/** A `Transformer` that may return a promise. */
export type AsyncTransformer = (node: HtmlNode) => Result | PromiseLike<Result>;

export function kindOf(value: unknown): string {
  if (value === null) return 'null';
  if (ArrayBuffer.isView(value)) return 'bytes';
  return Array.isArray(value) ? 'an array' : typeof value;
}

/** Throws unless what a transformer returned for the element `name` has a node's shape. */
export function checkResult(result: Omit<HtmlNode, 'parent'>, name: string): void {
  const fail = (what: string): never => {
    throw new TypeError(`The transformer's result for <${name}> ${what}`);
  };
  if (typeof result !== 'object' || Array.isArray(result)) {
    fail(`must be a node, undefined or null, not ${kindOf(result)}`);
  }
  for (const key of ['name', 'content'] as const) {
    if (typeof result[key] !== 'string') {
      fail(`needs a string as "${key}", not ${kindOf(result[key])}. Return { ...node, changes }`);
    }
  }
  const { attributes } = result;
  if (
    !Array.isArray(attributes) ||
    !attributes.every((it) => typeof it?.name === 'string' && typeof it.value === 'string')
  ) {
    fail('needs "attributes" to be an array of { name, value }, both of them strings');
  }
}
