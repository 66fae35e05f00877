import { paramsOf, type AttributePattern, type Pattern, type TextPattern } from './pattern.js';
import { Part, type HtmlSchema } from './schema.js';

/** A part of a schema, literal text, a pattern for text, or a list. Booleans and null are ignored. */
export type Child =
  HtmlSchema | string | number | RegExp | boolean | null | undefined | readonly Child[];

export interface WithChildren {
  children?: Child;
}

export const isRegExp = (value: unknown): value is RegExp =>
  Object.prototype.toString.call(value) === '[object RegExp]';

const kinds = {
  'a string': (value: unknown) => typeof value === 'string',
  'a name': (value: unknown) => typeof value === 'string' && !['', '__proto__'].includes(value),
  'true or false': (value: unknown) => typeof value === 'boolean',
  'a whole number': (value: unknown) => Number.isSafeInteger(value) && (value as number) >= 0,
  'a RegExp': isRegExp,
  'a function': (value: unknown) => typeof value === 'function',
  'an object': (value: unknown) => typeof value === 'object' && value !== null,
  anything: () => true,
};

export type PropKinds = Record<string, keyof typeof kinds>;

export function checkProps(component: string, props: object | null, allowed: PropKinds): void {
  if (
    typeof props !== 'object' ||
    props instanceof Part ||
    Array.isArray(props) ||
    isRegExp(props)
  ) {
    throw new TypeError(`${component} takes its props first: ${component}({}, …)`);
  }
  for (const [name, value] of Object.entries(props ?? {})) {
    if (!Object.hasOwn(allowed, name)) {
      const names = Object.keys(allowed).join(', ');
      throw new TypeError(`${component} has no prop "${name}". Use: ${names}`);
    }
    if (value !== undefined && !kinds[allowed[name]!](value)) {
      throw new TypeError(`${component}: ${name} must be ${allowed[name]}`);
    }
  }
}

function patternsOf(child: Child): Part['patterns'] {
  if (Array.isArray(child)) return child.flatMap(patternsOf);
  if (child instanceof Part) return child.patterns;
  if (child == null || typeof child === 'boolean' || child === '') return [];
  if (isRegExp(child)) return [{ kind: 'text', parts: [{ pattern: child }] }];
  if (typeof child === 'string' || typeof child === 'number') {
    return [{ kind: 'text', parts: [String(child)] }];
  }
  throw new TypeError('A child must be a part of a schema, a string or a RegExp');
}

function joinText(first: TextPattern, second: TextPattern): TextPattern {
  const [left, right] = [first.parts.at(-1), second.parts[0]];
  if (typeof left === 'object' && typeof right === 'object') {
    throw new TypeError('Two Texts in a row need literal text between them');
  }
  if (typeof left === 'string' && typeof right === 'string') {
    const parts = [...first.parts.slice(0, -1), left + right, ...second.parts.slice(1)];
    return { kind: 'text', parts };
  }
  return { kind: 'text', parts: [...first.parts, ...second.parts] };
}

/** The children as patterns, with neighbouring texts joined, as they are in HTML. */
export function readChildren(children: Child): {
  content: Pattern[];
  attributes: AttributePattern[];
} {
  const content: Pattern[] = [];
  const attributes: AttributePattern[] = [];
  for (const pattern of patternsOf(children)) {
    const last = content.at(-1);
    if (pattern.kind === 'attribute') attributes.push(pattern);
    else if (pattern.kind === 'text' && last?.kind === 'text')
      content.splice(-1, 1, joinText(last, pattern));
    else content.push(pattern);
  }
  return { content, attributes };
}

export function assertDistinct(what: string, names: string[]): void {
  const twice = names.find((name, index) => names.indexOf(name) !== index);
  if (twice !== undefined) throw new TypeError(`The ${what} "${twice}" stands twice`);
}

/** The children of anything but an element. */
export function readContent(children: Child): Pattern[] {
  const { content, attributes } = readChildren(children);
  if (attributes.length > 0) {
    throw new TypeError('An Attribute belongs directly in an element. It can be `optional` itself');
  }
  assertDistinct('param', content.flatMap(paramsOf));
  return content;
}
