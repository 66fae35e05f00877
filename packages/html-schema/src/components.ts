import { readLimits, type Limits } from './limits.js';
import { itemParam, makeStrict, paramsOf, type Pattern, type ValueProps } from './pattern.js';
import {
  assertDistinct,
  checkProps,
  readChildren,
  readContent,
  type Child,
  type PropKinds,
  type WithChildren,
} from './props.js';
import { Part, type HtmlSchema } from './schema.js';

export interface SchemaProps extends WithChildren {
  /** Refuses attributes and content that are not described, at any depth. Default: false. */
  strict?: boolean;
  /** Those of the outermost schema apply. */
  limits?: Partial<Limits>;
}

export interface ElementProps extends WithChildren {
  /** One name, several as in `p|span`, or `*` for any. */
  name: string;
  /** The name, in the data, of the element's name. */
  nameParam?: string;
  /** As on `Schema`, for this element and those in it. Default: inherited. */
  strict?: boolean;
  /** Takes text as it is. Default: inherited, and true in pre, textarea, script and style. */
  preserveSpace?: boolean;
}

export interface AttributeProps extends ValueProps {
  name: string;
  /** Default: false. */
  optional?: boolean;
}

export interface RepeatProps extends WithChildren {
  /** The name of the list in the data. Needed if the children have params. */
  param?: string;
  /** Default: 0. */
  min?: number;
  /** Default: no bound. */
  max?: number;
}

const withChildren: PropKinds = { children: 'anything' };
const valueProps: PropKinds = {
  param: 'a name',
  value: 'a string',
  pattern: 'a RegExp',
  check: 'a function',
};

const inherit = (patterns: Pattern[], strict: boolean | undefined): Pattern[] =>
  strict === undefined ? patterns : patterns.map((pattern) => makeStrict(pattern, strict));

/** Its children, in order. */
export function Schema(props: SchemaProps | null = {}, ...children: Child[]): HtmlSchema {
  checkProps('Schema', props, { ...withChildren, strict: 'true or false', limits: 'an object' });
  const content = inherit(readContent([props?.children, children]), props?.strict);
  return new Part(content, readLimits(props?.limits), props?.strict);
}

/** One element. With no children but Attributes, it may hold anything, unless it is strict. */
export function Element(props: ElementProps, ...children: Child[]): HtmlSchema {
  checkProps('Element', props, {
    name: 'a string',
    nameParam: 'a name',
    strict: 'true or false',
    preserveSpace: 'true or false',
    ...withChildren,
  });
  if (props?.name === undefined) throw new TypeError('Element needs a name');
  const { name, nameParam, strict, preserveSpace } = props;
  const names = name === '*' ? undefined : name.split('|').map((it) => it.trim());
  if (names?.some((it) => !/^[a-z][^\s<>/"'=,*\0]*$/i.test(it))) {
    throw new TypeError(`Element: name must be like "p", "p|span" or "*", not "${name}"`);
  }
  const { content, attributes } = readChildren([props.children, children]);
  assertDistinct(
    'attribute',
    attributes.map((it) => it.name.toLowerCase()),
  );
  const pattern: Pattern = {
    kind: 'element',
    names,
    nameParam,
    attributes,
    children: inherit(content, strict),
    strict,
    preserveSpace,
  };
  assertDistinct('param', paramsOf(pattern));
  return new Part([pattern], undefined, strict);
}

/** An attribute of the element around it. */
export function Attribute(props: AttributeProps): HtmlSchema {
  checkProps('Attribute', props, { name: 'a string', optional: 'true or false', ...valueProps });
  if (props?.name === undefined) throw new TypeError('Attribute needs a name');
  const { name, optional = false } = props;
  if (!/^[^\s<>/"'=\0]+$/.test(name)) {
    throw new TypeError(`Attribute: name must be an attribute's name, not "${name}"`);
  }
  return new Part([{ ...props, kind: 'attribute', optional }]);
}

/** Text, which may be empty unless its props rule that out. */
export function Text(props: ValueProps = {}): HtmlSchema {
  checkProps('Text', props, valueProps);
  return new Part([{ kind: 'text', parts: [{ ...props }] }]);
}

/** Its children, or nothing. It is written if the data has any of its params. */
export function Optional(props: WithChildren | null, ...children: Child[]): HtmlSchema {
  checkProps('Optional', props, withChildren);
  return new Part([{ kind: 'optional', children: readContent([props?.children, children]) }]);
}

/** Its children, again and again. Each round is an item in the list `param`. */
export function Repeat(props: RepeatProps | null, ...children: Child[]): HtmlSchema {
  const count = 'a whole number';
  checkProps('Repeat', props, { param: 'a name', min: count, max: count, ...withChildren });
  const { param, min = 0, max = Infinity } = props ?? {};
  if (min > max) throw new TypeError('Repeat: min is above max');
  const content = readContent([props?.children, children]);
  const params = content.flatMap(paramsOf);
  if (param === undefined && params.length > 0) {
    throw new TypeError(`Repeat needs a param, to name the list that holds "${params[0]}"`);
  }
  if (params.includes(itemParam) && params.length > 1) {
    throw new TypeError(`The param "${itemParam}" must be the only one in its Repeat`);
  }
  return new Part([{ kind: 'repeat', param, min, max, children: content }]);
}

/** The first of its children that fits. A `Schema` or a fragment groups several into one choice. */
export function OneOf(props: WithChildren | null, ...children: Child[]): HtmlSchema {
  checkProps('OneOf', props, withChildren);
  const flatten = (child: Child): Child[] =>
    Array.isArray(child) ? child.flatMap(flatten) : [child];
  const choices = flatten([props?.children, children])
    .filter((child) => child != null && typeof child !== 'boolean')
    .map(readContent)
    .map((list): Pattern => (list.length === 1 ? list[0]! : { kind: 'sequence', children: list }));
  if (choices.length === 0) throw new TypeError('OneOf needs at least one child');
  return new Part([{ kind: 'oneOf', children: choices }]);
}
