import { mapHtml } from '@koalition/html-map';

/** Maps only the elements with this name. `change` is a transformer, or fields to set. */
export const edit = (html, name, change) =>
  mapHtml(html, (node) => {
    if (node.name !== name) return node;
    return typeof change === 'function' ? change(node) : change && { ...node, ...change };
  });

/** Each element that the transformer sees, in order, as `name:content`. */
export function visit(html) {
  const seen: string[] = [];
  mapHtml(html, (node) => void seen.push(`${node.name}:${node.content}`));
  return seen;
}
