/** What a schema extracts and serializes: texts and lists, by parameter name. */
export interface Data {
  [param: string]: string | string[] | Data[] | undefined;
}

/** What a text or an attribute's value must be, and under which name it is data. */
export interface ValueProps {
  /** The name of the value in the data. Directly in a `Repeat`, `.` is the list's item itself. */
  param?: string;
  /** The exact value. */
  value?: string;
  /** Must match somewhere in the value: use `^` and `$` for the whole. */
  pattern?: RegExp;
  /** Must return something truthy, synchronously. */
  check?: (value: string) => unknown;
}

export interface AttributePattern extends ValueProps {
  kind: 'attribute';
  name: string;
  optional: boolean;
}

/** One run of text: literals, and the values between them. */
export interface TextPattern {
  kind: 'text';
  parts: (string | ValueProps)[];
}

export interface ElementPattern {
  kind: 'element';
  /** Absent for any name. */
  names?: string[];
  nameParam?: string;
  attributes: AttributePattern[];
  children: Pattern[];
  strict?: boolean;
  preserveSpace?: boolean;
}

export interface RepeatPattern {
  kind: 'repeat';
  param?: string;
  min: number;
  max: number;
  children: Pattern[];
}

export interface GroupPattern {
  kind: 'sequence' | 'optional' | 'oneOf';
  children: Pattern[];
}

export type Leaf = TextPattern | ElementPattern;
export type Pattern = Leaf | RepeatPattern | GroupPattern;

export const itemParam = '.';

/** The names that a pattern puts into the data around it. */
export function paramsOf(pattern: Pattern | AttributePattern): string[] {
  const named = (name: string | undefined): string[] => (name === undefined ? [] : [name]);
  switch (pattern.kind) {
    case 'attribute':
    case 'repeat':
      return named(pattern.param);
    case 'text':
      return pattern.parts.flatMap((part) => (typeof part === 'string' ? [] : named(part.param)));
    case 'element':
      return [
        ...named(pattern.nameParam),
        ...[...pattern.attributes, ...pattern.children].flatMap(paramsOf),
      ];
    case 'oneOf':
      return [...new Set(pattern.children.flatMap(paramsOf))];
    default:
      return pattern.children.flatMap(paramsOf);
  }
}

/** The names of the elements that can stand at the top of these patterns. */
export function topNames(patterns: Pattern[]): string[] {
  return patterns.flatMap((pattern) => {
    if (pattern.kind === 'text') return [];
    if (pattern.kind !== 'element') return topNames(pattern.children);
    return pattern.names?.map((name) => name.toLowerCase()) ?? [];
  });
}

/** A pattern's name in messages. */
export function describe(pattern: Pattern): string {
  if (pattern.kind === 'text') return 'text';
  if (pattern.kind === 'element') return `<${pattern.names?.join('|') ?? '*'}>`;
  if (pattern.kind === 'oneOf') return pattern.children.map(describe).join(' or ');
  return pattern.children[0] ? describe(pattern.children[0]) : 'nothing';
}

/** Makes strict every element that does not say otherwise. */
export function makeStrict(pattern: Pattern, strict: boolean): Pattern {
  if (pattern.kind === 'text') return pattern;
  if (pattern.kind === 'element' && pattern.strict !== undefined) return pattern;
  const children = pattern.children.map((child) => makeStrict(child, strict));
  return { ...pattern, children, ...(pattern.kind === 'element' && { strict }) };
}
