import { TextDecoder } from '@exodus/bytes/encoding.js';
import { getEncoding } from 'encoding-sniffer/sniffer';
import { HtmlSchemaError } from './failure.js';
import { enforce, type Limits } from './limits.js';
import type { HtmlNode } from './nodes.js';
import { buildTree } from './tree.js';

/** As a browser does, but UTF-8 is the default, and bytes that do not fit are not guessed at. */
function decode(bytes: Uint8Array): string {
  // UTF-16 with no byte-order mark shows in the first character, which is ASCII.
  const order = bytes[0] === 0 ? 'be' : 'le';
  const defaultEncoding = bytes[0] === 0 || bytes[1] === 0 ? `utf-16${order}` : 'utf-8';
  const encoding = getEncoding(bytes, { defaultEncoding });
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (cause) {
    const message = `It is not valid ${encoding}. Save it as UTF-8, or name its encoding with <meta charset> in the first 1024 bytes`;
    throw Object.assign(new HtmlSchemaError([{ code: 'encoding', path: '', message }]), { cause });
  }
}

/** What the source starts with, past comments and an XML declaration. */
function firstTag(html: string): string {
  const skipped = /\s+|<!--[^]*?-->|<\?[^>]*>/y;
  let position = 0;
  while (skipped.test(html)) position = skipped.lastIndex;
  return html.slice(position, position + 200);
}

/** Reads a page or a fragment, whichever the source and the schema's `top` names suggest. */
export function parseHtml(source: string | Uint8Array, limits: Limits, top: Set<string>): HtmlNode {
  enforce(limits, 'size', Buffer.byteLength(source));
  const html = (typeof source === 'string' ? source : decode(source)).replace(/^\ufeff/, '');

  const start = firstTag(html);
  const isPage =
    top.has('html') ||
    top.has('body') ||
    /^<(?:!doctype|html|head|body)[\s>]/i.test(start) ||
    (/^<meta\s[^>]*charset/i.test(start) && !top.has('meta'));

  return buildTree(html, limits, isPage);
}
