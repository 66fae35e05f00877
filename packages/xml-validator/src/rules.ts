import { decode } from './decode.js';
import { readDocument, type Document, type Item } from './document.js';
import { XmlError } from './failure.js';
import { expandedName, xmlnsUri } from './names.js';
import { defaultLimits } from './options.js';
import { compileValue, types, valueRules, wholeNumber, type ValueCheck } from './values.js';

/** Rules by the name they match: `{uri}local` if they are in a namespace, else as written. */
export type RuleSet = Map<string, ElementRule>;

/** The rule for an element or an attribute. */
export interface ElementRule {
  name: string;
  required: boolean;
  repeatable: boolean;
  minOccurs: number;
  maxOccurs: number;
  /** Absent where the rule says nothing about text. */
  type?: string;
  checkValue?: ValueCheck;
  checkBy?: string;
  children: RuleSet;
  /** The `<:a>` rule, whose children are the rules for attributes. */
  attributes?: ElementRule;
}

export const attributesKey = ':a';
const known = [
  'nillable',
  'repeatable',
  'minOccurs',
  'maxOccurs',
  'type',
  ...valueRules,
  'checkBy',
];

const startTag = /<!--[^]*?-->|<([^\s<>/!?]+)((?:"[^"]*"|'[^']*'|[^<>"'])*)>/g;
const attribute = /([^\s=/"']+)(?:(\s*=\s*)(?:"([^"]*)"|'([^']*)'|([^\s"']*[^\s"'/])))?/g;
const unescaped = /&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)|[<"]/g;

/** Makes XML of a rule file, line for line: bare attributes, and `<` or `&` in a pattern. */
function repair(source: string): string {
  const quote = (_: string, name: string, equals = '=', ...values: (string | undefined)[]) => {
    const value = values[0] ?? values[1] ?? values[2] ?? 'true';
    return `${name}${equals}"${value.replace(unescaped, (char) => `&#${char.charCodeAt(0)};`)}"`;
  };
  return source
    .replace(/^\s*<\?xml\s[^>]*>/, (declaration) => declaration.replace(/[^\n]/g, ''))
    .replace(startTag, (whole, name?: string, rest = '') =>
      name ? `<${name}${(rest as string).replace(attribute, quote)}>` : whole,
    );
}

function readRules(source: string | Uint8Array): Document {
  try {
    return readDocument(repair(decode(source)), defaultLimits, true);
  } catch (cause) {
    if (!(cause instanceof XmlError)) throw cause;
    // The repair keeps lines, but not columns.
    const reason = cause.message.replace(/, column \d+\)$/, ')');
    throw new TypeError(`The rules cannot be read: ${reason}`, { cause });
  }
}

/** Compiles a rule file into the rules for the top of a document, and the checks they name. */
export function compileRules(
  source: string | Uint8Array,
  booleans: readonly string[],
): { rules: RuleSet; checkNames: Set<string> } {
  const { root, locate } = readRules(source);
  const checkNames = new Set<string>();

  const refuser =
    (item: Item) =>
    (reason: string): never => {
      throw new TypeError(`Rule <${item.name}> on line ${locate(item.offset).line}: ${reason}`);
    };

  function compileSet(items: Item[], forAttributes: boolean): RuleSet {
    const rules: RuleSet = new Map();
    for (const item of items) {
      const inNamespace = item.uri && !(forAttributes && item.name === item.local);
      const key = item.name === attributesKey || !inNamespace ? item.name : expandedName(item);
      if (rules.has(key)) refuser(item)('it stands twice. Write it once, with `repeatable`');
      rules.set(key, compile(item));
    }
    return rules;
  }

  function compile(item: Item): ElementRule {
    const refuse = refuser(item);
    const given: Partial<Record<string, string>> = {};
    for (const { name, uri, text } of item.attributes) {
      if (uri === xmlnsUri) continue;
      if (!known.includes(name)) refuse(`"${name}" is no rule. Use: ${known.join(', ')}`);
      given[name] = text;
    }
    const flag = (name: string, fallback: boolean): boolean => {
      const text = given[name] ?? String(fallback);
      if (!['true', 'false', '', name].includes(text)) refuse(`${name} must be "true" or "false"`);
      return text !== 'false';
    };

    const children = compileSet(item.children, item.name === attributesKey);
    const attributes = children.get(attributesKey);
    children.delete(attributesKey);

    const valueRule = valueRules.find((name) => name in given);
    let { type } = given;
    if ('min' in given || 'max' in given) type ??= 'number';
    if (valueRule) type ??= 'string';
    if (children.size > 0) type ??= 'map';
    if ('checkBy' in given && !attributes) type ??= 'string';
    if (type !== undefined && !types.includes(type)) {
      refuse(`"${type}" is no type. Use: ${types.join(', ')}`);
    }
    if (type === 'map' && valueRule) refuse(`${valueRule} does not apply to a map`);

    if (given.maxOccurs === 'unbounded') delete given.maxOccurs;
    const minOccurs = wholeNumber(given, 'minOccurs', refuse) ?? 0;
    const maxOccurs = wholeNumber(given, 'maxOccurs', refuse) ?? Infinity;
    const repeatable = flag('repeatable', false);
    if (minOccurs > maxOccurs) refuse('minOccurs is above maxOccurs');
    if (minOccurs > 1 && !repeatable) refuse('minOccurs above 1 needs `repeatable`');
    const { checkBy } = given;
    if (checkBy !== undefined) checkNames.add(checkBy);

    const required = !flag('nillable', true) || minOccurs > 0 || item === root;
    const checkValue =
      type && type !== 'map' ? compileValue(given, type, booleans, refuse) : undefined;
    const occurrence = { required, repeatable, minOccurs, maxOccurs };
    return { name: item.name, ...occurrence, type, checkValue, checkBy, children, attributes };
  }

  return { rules: compileSet([root], false), checkNames };
}
