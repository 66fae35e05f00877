import { createHash } from 'node:crypto';
import { Readable } from 'node:stream';
import type { Context } from 'koa';
import { chunksOf, collect, removeValidators, tooLarge } from './body.js';
import { decodeHtml } from './charset.js';
import { check } from './checks.js';
import { compress, decompress } from './compression.js';
import { responseHeader } from './conditions.js';

/** The text of an HTML answer, which stays ready to send. Undefined if it has no body to read. */
async function read(ctx: Context, coding: string, maxSize: number): Promise<string | undefined> {
  const { body } = ctx;
  if (typeof body === 'string' && !coding) {
    if (Buffer.byteLength(body) > maxSize) throw tooLarge(maxSize);
    return body;
  }
  const chunks = chunksOf(body);
  if (!chunks) return undefined;
  const bytes = await collect(chunks, maxSize);
  if (bytes.length === 0 && ctx.method === 'HEAD') return undefined;
  ctx.body = bytes;
  const charset = /;\s*charset="?([^\s";]+)/i.exec(responseHeader(ctx, 'Content-Type'))?.[1];
  return decodeHtml(await decompress(bytes, coding, maxSize), charset);
}

/** Passes a whole HTML answer through `change`, and makes its headers describe the result. */
export async function rewrite(
  ctx: Context,
  change: (html: string) => unknown,
  maxSize: number,
): Promise<void> {
  const coding = responseHeader(ctx, 'Content-Encoding');
  const html = await read(ctx, coding, maxSize);
  if (!html && ctx.method === 'HEAD') {
    // What only the body could tell may be left out of an answer to HEAD (RFC 9110 §9.3.2).
    // An empty stream is the one body for which Koa adds no length of its own.
    if (ctx.body != null) ctx.body = Readable.from([]);
    removeValidators(ctx);
    ctx.remove('Content-Length');
    return;
  }
  if (html === undefined) return;

  const result = await change(html);
  if (result === undefined || result === html) return;
  check(
    typeof result === 'string',
    "An HTML interceptor's result",
    'a string or undefined',
    result,
  );

  const hadValidator = ctx.res.hasHeader('ETag') || ctx.res.hasHeader('Last-Modified');
  const body = coding ? await compress(Buffer.from(result), coding) : result;
  // The header outranks any `<meta charset>` that the page still has.
  ctx.type = 'text/html; charset=utf-8';
  ctx.body = body;
  // No date says when the result last changed: the interceptor may depend on anything.
  removeValidators(ctx);
  if (hadValidator) ctx.etag = createHash('sha256').update(body).digest('base64url').slice(0, 27);
}
