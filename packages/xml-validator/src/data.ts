import type { Item } from './document.js';
import { expandedName } from './names.js';
import { attributesKey, type ElementRule, type RuleSet } from './rules.js';

/** Child elements by name, attributes under `:a`, and any text beside them under `#text`. */
export interface XmlData {
  [name: string]: string | XmlData | (string | XmlData)[] | undefined;
}

/** Siblings that share a name. */
export interface Group {
  rule: ElementRule | undefined;
  items: Item[];
}

/**
 * Pairs siblings with their rules, under the rule's name, so that paths and data do not depend on
 * the prefixes that a document chose. `homeUri` is the namespace in which a prefix is ignored.
 */
export function group(
  items: readonly Item[],
  rules: RuleSet | undefined,
  homeUri?: string,
): Map<string, Group> {
  const groups = new Map<string, Group>();
  for (const item of items) {
    const rule =
      (item.uri ? rules?.get(expandedName(item)) : undefined) ??
      rules?.get(item.name) ??
      (item.uri === homeUri ? rules?.get(item.local) : undefined);
    let key = rule?.name ?? item.name;
    // It has the name of a rule, but is in another namespace.
    if (!rule && rules && [...rules.values()].some(({ name }) => name === key)) {
      key = expandedName(item);
    }
    const found = groups.get(key);
    if (found) found.items.push(item);
    else groups.set(key, { rule, items: [item] });
  }
  return groups;
}

export function groupsToData(groups: Map<string, Group>, data: XmlData = {}): XmlData {
  for (const [key, { rule, items }] of groups) {
    const values = items.map((item) =>
      item.attributes.length + item.children.length > 0 ? itemToMap(item, rule) : item.text,
    );
    const value = values.length > 1 ? values : values[0];
    if (key !== '__proto__') data[key] = value;
    else Object.defineProperty(data, key, { value, enumerable: true, writable: true });
  }
  return data;
}

export function itemToMap(item: Item, rule: ElementRule | undefined): XmlData {
  const data: XmlData = {};
  if (item.attributes.length > 0) {
    data[attributesKey] = groupsToData(group(item.attributes, rule?.attributes?.children));
  }
  groupsToData(group(item.children, rule?.children, item.uri), data);
  if (item.text) data['#text'] = item.text;
  return data;
}
