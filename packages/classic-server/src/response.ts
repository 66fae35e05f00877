import type { Context } from 'koa';
import { failedCondition, isRangeCurrent } from './conditions.js';
import type { Body } from './content.js';
import { setStreamBody } from './disconnect.js';
import { type ByteRange, streamParts } from './file-chunks.js';
import { contentRange, multipart, requestedRanges } from './ranges.js';

/** `ctx.vary`, without its parsing in the usual case. */
export function vary(ctx: Context, header: string): void {
  if (ctx.res.hasHeader('vary')) ctx.vary(header);
  else ctx.res.setHeader('Vary', header);
}

export function respondPlainly(ctx: Context, status: number): void {
  ctx.status = status;
  ctx.type = 'text';
  ctx.body = ctx.message || String(status);
}

/** An error's text is not the file, and must not be decoded, saved or cached as the file. */
function refuse(ctx: Context, status: number): false {
  for (const name of ['Content-Encoding', 'Content-Disposition', 'Content-Language']) {
    ctx.remove(name);
  }
  ctx.set('Cache-Control', 'no-store');
  respondPlainly(ctx, status);
  return false;
}

/**
 * Applies the request's conditions and ranges to a body whose headers are set. Gives `true` if
 * the response has taken over the body's open file.
 */
export function respond(ctx: Context, body: Body): boolean {
  const failed = failedCondition(ctx);
  if (failed === 412) return refuse(ctx, 412);
  if (failed === 304) {
    ctx.remove('Content-Encoding');
    ctx.status = 304;
    return false;
  }

  const { size } = body;
  const { method, headers } = ctx.req;
  const wantsRange = headers.range !== undefined && method === 'GET' && isRangeCurrent(ctx);
  const ranges = wantsRange ? requestedRanges(headers.range!, size) : undefined;
  if (!ranges) return sendParts(ctx, 200, body);
  if (ranges.length === 0) {
    ctx.set('Content-Range', `bytes */${size}`);
    return refuse(ctx, 416);
  }
  if (ranges.length === 1) {
    ctx.set('Content-Range', contentRange(ranges[0]!, size));
    return sendParts(ctx, 206, body, ranges);
  }
  const { type, parts } = multipart(ranges, size, ctx.response.get('Content-Type'));
  ctx.set('Content-Type', type);
  return sendParts(ctx, 206, body, parts);
}

/** Sends these parts of a body, or all of it. Gives `true` if it has taken over the open file. */
export function sendParts(
  ctx: Context,
  status: number,
  { source, size }: Body,
  parts?: (Buffer | ByteRange)[],
): boolean {
  ctx.status = status;
  if (Buffer.isBuffer(source)) {
    ctx.body = parts ? Buffer.concat(parts.map((part) => slice(source, part))) : source;
    return false;
  }
  parts ??= [{ start: 0, end: size - 1 }];
  const streams = ctx.method !== 'HEAD';
  if (streams) {
    const stream = streamParts(source, parts, ctx.res);
    stream.once('close', () => void source.close().catch((error: Error) => ctx.onerror(error)));
    setStreamBody(ctx, stream);
  }
  ctx.length = parts.reduce((sum, part) => sum + lengthOf(part), 0);
  return streams;
}

function slice(source: Buffer, part: Buffer | ByteRange): Buffer {
  return Buffer.isBuffer(part) ? part : source.subarray(part.start, part.end + 1);
}

function lengthOf(part: Buffer | ByteRange): number {
  return Buffer.isBuffer(part) ? part.length : part.end + 1 - part.start;
}
