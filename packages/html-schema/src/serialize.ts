import type { Failure } from './failure.js';
import { keepsSpace } from './match.js';
import {
  itemParam,
  paramsOf,
  type ElementPattern,
  type Pattern,
  type RepeatPattern,
  type ValueProps,
} from './pattern.js';
import { checkValue, normalize, type Fault } from './text.js';

const voidElements = new Set(
  'area base basefont bgsound br col embed frame hr img input keygen link meta param source track wbr'.split(
    ' ',
  ),
);
/** The parser decodes no character references in these, so nothing in them can be escaped. */
const rawTextElements = new Set('script style xmp iframe noembed noframes plaintext'.split(' '));

const references: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  '\r': '&#13;',
};
const escape = (text: string): string => text.replace(/[&<>"\r]/g, (char) => references[char]!);

interface Context {
  data: unknown;
  path: string;
  failures: Failure[];
  keepSpace: boolean;
  isRawText: boolean;
}

function lookUp({ data }: Context, param: string): unknown {
  if (param === itemParam) return data;
  const value = (data as Record<string, unknown> | null | undefined)?.[param];
  // Getters of a class are data; `constructor` and its like are not.
  return typeof value === 'function' && param in Object.prototype ? undefined : value;
}

function pathTo({ path }: Context, param = itemParam): string {
  if (param === itemParam) return path;
  return path ? `${path}.${param}` : param;
}

function fail(context: Context, param: string | undefined, { code, ...rest }: Fault): '' {
  context.failures.push({ code, path: pathTo(context, param), ...rest });
  return '';
}

const unwritable = (message: string): Fault => ({ code: 'unwritable', message });
const countGiven = (pattern: Pattern, context: Context): number =>
  paramsOf(pattern).filter((param) => lookUp(context, param) != null).length;

/** The checked value, not yet escaped. */
function valueOf(props: ValueProps, context: Context, isExact: boolean): string {
  const { param } = props;
  const given = (param === undefined ? undefined : lookUp(context, param)) ?? props.value;
  if (given === undefined) {
    if (param !== undefined) return fail(context, param, { code: 'missing', message: 'No value' });
    const fault = checkValue(props, '');
    return fault ? fail(context, param, unwritable(`${fault.expected} needs a param`)) : '';
  }
  if (typeof given !== 'string' && typeof given !== 'number' && typeof given !== 'bigint') {
    return fail(context, param, unwritable('Expected a string or a number'));
  }
  const text = String(given);
  if (text.includes('\0')) return fail(context, param, unwritable('HTML cannot hold a NUL'));
  if (context.isRawText && param !== undefined && text.includes('<')) {
    return fail(context, param, unwritable('"<" cannot be escaped in a script or style'));
  }
  const fault = checkValue(props, isExact ? text : normalize(text));
  return fault ? fail(context, param, fault) : text;
}

function writeElement(pattern: ElementPattern, context: Context): string {
  const { names, nameParam } = pattern;
  // Data that could pick any name could pick `script`.
  if (!names) return fail(context, nameParam, unwritable('An element named * cannot be written'));
  const wanted = nameParam === undefined ? undefined : lookUp(context, nameParam);
  const name =
    wanted == null
      ? names[0]
      : names.find((it) => [it, it.toLowerCase()].includes(wanted as string));
  if (name === undefined) {
    const expected = names.join('|');
    return fail(context, nameParam, { code: 'value', message: `Expected ${expected}`, expected });
  }

  let html = `<${name}`;
  for (const rule of pattern.attributes) {
    if (rule.optional && (rule.param === undefined || lookUp(context, rule.param) == null))
      continue;
    html += ` ${rule.name}="${escape(valueOf(rule, context, true))}"`;
  }
  const tag = name.toLowerCase();
  if (voidElements.has(tag)) return `${html}>`;

  const keepSpace = pattern.preserveSpace ?? (context.keepSpace || keepsSpace.has(tag));
  const isRawText = rawTextElements.has(tag);
  const content = writeAll(pattern.children, { ...context, keepSpace, isRawText });
  // The parser drops a newline that comes first in these.
  const padding = /^(?:pre|textarea|listing)$/.test(tag) && content.startsWith('\n') ? '\n' : '';
  return `${html}>${padding}${content}</${name}>`;
}

function writeRepeat({ param, min, max, children }: RepeatPattern, context: Context): string {
  const list: unknown = param === undefined ? Array(min).fill({}) : (lookUp(context, param) ?? []);
  if (!Array.isArray(list)) return fail(context, param, unwritable('Expected a list'));
  if (list.length < min || list.length > max) {
    const [code, expected] = list.length < min ? (['min', min] as const) : (['max', max] as const);
    const message = `Expected a ${code}imum of ${expected} items, found ${list.length}`;
    fail(context, param, { code, message, expected, actual: list.length });
  }
  const path = pathTo(context, param);
  return Array.from(list, (data: unknown, index) =>
    writeAll(children, { ...context, data, path: `${path}[${index}]` }),
  ).join('');
}

/** Takes the choice that uses most of the data; among those, the first with the fewest failures. */
function writeOneOf(choices: Pattern[], context: Context): string {
  const [best] = choices
    .map((choice) => {
      const failures: Failure[] = [];
      const html = write(choice, { ...context, failures });
      return { html, failures, used: countGiven(choice, context) };
    })
    .sort((a, b) => b.used - a.used || a.failures.length - b.failures.length);
  for (const failure of best!.failures) context.failures.push(failure);
  return best!.html;
}

function write(pattern: Pattern, context: Context): string {
  switch (pattern.kind) {
    case 'text': {
      const text = pattern.parts
        .map((part) =>
          typeof part === 'string' ? part : valueOf(part, context, context.keepSpace),
        )
        .join('');
      return context.isRawText ? text : escape(text);
    }
    case 'element':
      return writeElement(pattern, context);
    case 'repeat':
      return writeRepeat(pattern, context);
    case 'oneOf':
      return writeOneOf(pattern.children, context);
    case 'optional':
      return countGiven(pattern, context) > 0 ? writeAll(pattern.children, context) : '';
    case 'sequence':
      return writeAll(pattern.children, context);
  }
}

const writeAll = (patterns: Pattern[], context: Context): string =>
  patterns.map((pattern) => write(pattern, context)).join('');

export function writeHtml(
  patterns: Pattern[],
  data: object,
): { html: string; failures: Failure[] } {
  const failures: Failure[] = [];
  const html = writeAll(patterns, { data, path: '', failures, keepSpace: false, isRawText: false });
  return { html, failures };
}
