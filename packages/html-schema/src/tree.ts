import { defaultTreeAdapter, type Token } from 'parse5';
import { enforce, type Limits } from './limits.js';

/** Builds parse5's usual tree for one parse, and stops the parser at the first limit it passes. */
export function boundedTreeAdapter(limits: Limits, isPage: boolean): typeof defaultTreeAdapter {
  // The parser makes three elements of its own around a fragment, and opens one.
  let elements = isPage ? 0 : -3;
  let depth = isPage ? 0 : -1;
  let attributes = 0;
  let attributeSize = 0;

  // An unclosed <a> or <b> is copied into every later block, so the tree can outgrow its source.
  function countAttributes(list: Token.Attribute[]): void {
    enforce(limits, 'attributes', (attributes += list.length));
    for (const { name, value } of list) attributeSize += name.length + value.length;
    enforce(limits, 'size', attributeSize);
  }

  return {
    ...defaultTreeAdapter,
    createElement(name, namespace, list) {
      enforce(limits, 'elements', (elements += 1));
      countAttributes(list);
      return defaultTreeAdapter.createElement(name, namespace, list);
    },
    adoptAttributes(element, list) {
      countAttributes(list);
      defaultTreeAdapter.adoptAttributes(element, list);
    },
    createCommentNode(text) {
      enforce(limits, 'elements', (elements += 1));
      return defaultTreeAdapter.createCommentNode(text);
    },
    onItemPush: () => enforce(limits, 'depth', (depth += 1)),
    onItemPop: () => void (depth -= 1),
    // Failures only say where a node starts. Moving its end would copy an object for every word.
    updateNodeSourceCodeLocation() {},
  };
}
