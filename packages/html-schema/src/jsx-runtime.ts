import { Attribute, Element } from './components.js';
import { isRegExp, readChildren, type Child, type WithChildren } from './props.js';
import { Part, type HtmlSchema } from './schema.js';

export declare namespace JSX {
  type Element = HtmlSchema;
  interface ElementChildrenAttribute {
    children: unknown;
  }
  /** A tag's props are its attributes: an exact value, a pattern, or `true` for any value. */
  type IntrinsicElements = Record<string, Record<string, Child>>;
}

function toAttribute([name, value]: [string, unknown]): Child {
  if (value == null || value === false) return undefined;
  if (value === true) return Attribute({ name });
  if (isRegExp(value)) return Attribute({ name, pattern: value });
  if (typeof value === 'string' || typeof value === 'number') {
    return Attribute({ name, value: String(value) });
  }
  throw new TypeError(`The attribute ${name} must be a string, a RegExp or true`);
}

/** Groups content and attributes. */
export function Fragment({ children }: WithChildren): HtmlSchema {
  const { content, attributes } = readChildren(children);
  return new Part([...attributes, ...content]);
}

/** What compilers call for JSX, under `jsxImportSource`. */
export function jsx<Props extends object>(
  type: string | ((props: Props) => HtmlSchema),
  props: Props,
): HtmlSchema {
  if (typeof type === 'function') return type(props);
  const { children, ...attributes } = props as WithChildren;
  return Element({ name: type }, Object.entries(attributes).map(toAttribute), children);
}

export { jsx as jsxDEV, jsx as jsxs };
