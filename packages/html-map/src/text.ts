import {
  type DefaultTreeAdapterMap,
  type DefaultTreeAdapterTypes,
  defaultTreeAdapter,
} from 'parse5';
import { kindOf } from './node.js';
import { LinearParser } from './parse.js';

const ENTITIES: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&#39;',
  // A parser reads a literal carriage return as a line feed.
  '\r': '&#13;',
};

export function checkString(value: unknown, name: string): void {
  if (typeof value !== 'string') {
    throw new TypeError(`"${name}" must be a string, not ${kindOf(value)}`);
  }
}

/** Makes text safe to put between tags or in a quoted attribute value. Not for scripts or styles. */
export function escapeHtml(text: string): string {
  checkString(text, 'text');
  return text.replace(/[&<>"'\r]/g, (character) => ENTITIES[character]!);
}

/** The text of some HTML, like the DOM's `textContent`: no tags or comments, entities decoded. */
export function textOf(html: string): string {
  checkString(html, 'html');
  const parser = LinearParser.getFragmentParser<DefaultTreeAdapterMap>(null, {
    scriptingEnabled: false,
  });
  parser.tokenizer.write(html, true);
  let text = '';
  const pending: DefaultTreeAdapterTypes.Node[] = [parser.getFragment()];
  for (let node; (node = pending.pop());) {
    if (defaultTreeAdapter.isTextNode(node)) text += node.value;
    else if ('childNodes' in node) {
      for (const child of node.childNodes.toReversed()) pending.push(child);
    }
  }
  return text;
}
