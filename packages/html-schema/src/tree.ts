import { defaultTreeAdapter, Parser, Token, Tokenizer, type DefaultTreeAdapterMap } from 'parse5';
import { enforce, type Limits } from './limits.js';
import type { HtmlNode } from './nodes.js';

/**
 * parse5 makes a token of every word and every space, and each costs far more than its text. Only
 * the space before the first word is treated differently, so the rest can be one token.
 */
class RunTokenizer extends Tokenizer {
  protected override _ensureCharacterToken(type: Token.CharacterToken['type']): void {
    const followsWord = this.currentCharacterToken?.type === Token.TokenType.CHARACTER;
    if (followsWord && type === Token.TokenType.WHITESPACE_CHARACTER) return;
    super._ensureCharacterToken(type);
  }
}

class RunParser extends Parser<DefaultTreeAdapterMap> {
  override tokenizer: Tokenizer = new RunTokenizer(this.options, this);
}

/** Builds parse5's usual tree for one parse, and stops the parser at the first limit it passes. */
function boundedTreeAdapter(limits: Limits, isPage: boolean): typeof defaultTreeAdapter {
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
    // Failures only say where a node starts. Moving its end would copy an object each time.
    updateNodeSourceCodeLocation() {},
  };
}

/** Parses a page as a document, and anything else as a template's content. */
export function buildTree(html: string, limits: Limits, isPage: boolean): HtmlNode {
  // With scripting off, what is in <noscript> is elements that a schema can describe.
  const treeAdapter = boundedTreeAdapter(limits, isPage);
  const options = { treeAdapter, sourceCodeLocationInfo: true, scriptingEnabled: false };
  if (isPage) return RunParser.parse(html, options);
  const parser = RunParser.getFragmentParser(null, options);
  parser.tokenizer.write(html, true);
  return parser.getFragment();
}
