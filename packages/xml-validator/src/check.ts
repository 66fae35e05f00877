import { group, itemToMap, type Group, type XmlData } from './data.js';
import type { Document, Item } from './document.js';
import type { Failure, Fault } from './failure.js';
import { xmlnsUri, xsiUri } from './names.js';
import type { Settings } from './options.js';
import { attributesKey, type ElementRule, type RuleSet } from './rules.js';

/**
 * The function behind `checkBy`. It gets the text, or the element's data where the rule is a map
 * or has `<:a>`. It returns a failure, or something falsy to pass. `path`, `line` and `column`
 * are filled in.
 */
export type Check<Value extends string | XmlData = string> = (
  value: Value,
  path: string,
) => { code: string; [detail: string]: unknown } | false | null | undefined | void;

/** Attributes that speak to XML tools, and need no rule. */
const isPlumbing = ({ uri, name }: Item): boolean =>
  uri === xmlnsUri || uri === xsiUri || name === 'xml:space';

const isNil = (item: Item): boolean =>
  item.text === '' &&
  item.children.length === 0 &&
  item.attributes.some(
    ({ uri, local, text }) => uri === xsiUri && local === 'nil' && ['true', '1'].includes(text),
  );

const join = (path: string, name: string): string => (path ? `${path}.${name}` : name);

export function checkDocument(
  { root, locate }: Document,
  topRules: RuleSet,
  checks: Map<string, Check<string | XmlData>>,
  { unknownAllow, limits }: Settings,
): Failure[] {
  const failures: Failure[] = [];
  const isFull = (): boolean => failures.length > limits.failures;

  function report(fault: Fault, path: string, item: Item): void {
    if (isFull()) return;
    if (failures.length === limits.failures) {
      fault = { code: 'too many failures', expected: limits.failures };
    }
    const { code, ...details } = fault;
    failures.push({ code, path, ...locate(item.offset), ...details });
  }

  function runCheck(item: Item, rule: ElementRule, path: string): void {
    if (rule.checkBy === undefined) return;
    const value = rule.type === 'map' || rule.attributes ? itemToMap(item, rule) : item.text;
    const result: unknown = checks.get(rule.checkBy)!(value, path);
    if (!result) return;
    if (typeof result !== 'object' || 'then' in result) {
      throw new TypeError(
        `The check "${rule.checkBy}" must return a failure such as { code: 'bad' }, or nothing. It cannot be async`,
      );
    }
    report({ code: rule.checkBy, ...result }, path, item);
  }

  function checkNames(groups: Map<string, Group>, rules: RuleSet, path: string, owner: Item): void {
    for (const [name, { rule, items }] of unknownAllow ? [] : groups) {
      if (!rule && !isPlumbing(items[0]!)) report({ code: 'unknown' }, join(path, name), items[0]!);
    }
    for (const { name, required } of rules.values()) {
      if (required && !groups.has(name)) report({ code: 'missing' }, join(path, name), owner);
    }
  }

  function checkGroups(groups: Map<string, Group>, parentPath: string): void {
    for (const [name, { rule, items }] of groups) {
      if (!rule) continue;
      const path = join(parentPath, name);
      const { repeatable, minOccurs, maxOccurs } = rule;
      const actual = items.length;
      if (actual > 1 && !repeatable) {
        report({ code: 'unexpected sequence' }, path, items[1]!);
        continue;
      }
      if (actual < minOccurs) {
        report({ code: 'minOccurs', actual, expected: minOccurs }, path, items[0]!);
      } else if (actual > maxOccurs) {
        report({ code: 'maxOccurs', actual, expected: maxOccurs }, path, items[maxOccurs]!);
      }
      for (let index = 0; index < actual && !isFull(); index += 1) {
        checkItem(items[index]!, rule, actual > 1 ? `${path}[${index}]` : path);
      }
    }
  }

  function checkAttributes(item: Item, rule: ElementRule | undefined, elementPath: string): void {
    const path = join(elementPath, attributesKey);
    if (!rule) {
      const stray = unknownAllow ? undefined : item.attributes.find((it) => !isPlumbing(it));
      if (stray) report({ code: 'unknown' }, path, stray);
    } else if (rule.required && item.attributes.length === 0) {
      report({ code: 'missing' }, path, item);
    } else {
      const groups = group(item.attributes, rule.children);
      checkNames(groups, rule.children, path, item);
      const holder = { ...item, uri: undefined, text: '', attributes: [] };
      runCheck({ ...holder, children: [...item.attributes] }, rule, path);
      checkGroups(groups, path);
    }
  }

  function checkText(item: Item, rule: ElementRule, path: string): void {
    const { text: value, children } = item;
    if (rule.checkValue) {
      const holdsElements = children.length > 0 && rule.children.size === 0;
      const faults = holdsElements
        ? [{ code: `not a ${rule.type}`, value }]
        : rule.checkValue(value);
      for (const fault of faults) report(fault, path, item);
    } else if (rule.type === 'map' && value !== '') {
      if (children.length === 0) report({ code: 'unexpected value in a map', value }, path, item);
      else if (!unknownAllow) report({ code: 'unknown' }, join(path, '#text'), item);
    }
  }

  function checkItem(item: Item, rule: ElementRule, path: string): void {
    if (isNil(item)) {
      if (rule.required) report({ code: 'missing' }, path, item);
      checkAttributes(item, rule.attributes, path);
      return;
    }
    const groups = group(item.children, rule.children, item.uri);
    checkText(item, rule, path);
    checkNames(groups, rule.children, path, item);
    runCheck(item, rule, path);
    checkAttributes(item, rule.attributes, path);
    checkGroups(groups, path);
  }

  const top = group([root], topRules, root.uri);
  checkNames(top, topRules, '', root);
  checkGroups(top, '');
  return failures;
}
