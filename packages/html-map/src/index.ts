import { mapHtml as map, mapHtmlAsync } from './map.js';
import { escapeHtml, textOf } from './text.js';

export type { AsyncTransformer, Attribute, HtmlNode, Transformer } from './node.js';

// `require()` gives the main function, so it carries the other exports.
const mapHtml = Object.assign(map, { mapHtml: map, mapHtmlAsync, escapeHtml, textOf });

export { mapHtml as default, mapHtml as 'module.exports' };
export { escapeHtml, mapHtml, mapHtmlAsync, textOf };
