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
export function respond(ctx: Context, { source, size }: Body): boolean {
  const failed = failedCondition(ctx);
  if (failed === 412) return refuse(ctx, 412);
  if (failed === 304) {
    ctx.remove('Content-Encoding');
    ctx.status = 304;
    return false;
  }

  const { method, headers } = ctx.req;
  const wantsRange = headers.range !== undefined && method === 'GET' && isRangeCurrent(ctx);
  const ranges = wantsRange ? requestedRanges(headers.range!, size) : undefined;
  let parts: (Buffer | ByteRange)[] = ranges ?? [{ start: 0, end: size - 1 }];
  if (ranges?.length === 0) {
    ctx.set('Content-Range', `bytes */${size}`);
    return refuse(ctx, 416);
  } else if (ranges?.length === 1) {
    ctx.set('Content-Range', contentRange(ranges[0]!, size));
  } else if (ranges) {
    const layout = multipart(ranges, size, ctx.response.get('Content-Type'));
    ctx.set('Content-Type', layout.type);
    parts = layout.parts;
  }

  ctx.status = ranges ? 206 : 200;
  if (Buffer.isBuffer(source)) {
    ctx.body = ranges ? Buffer.concat(parts.map((part) => slice(source, part))) : source;
    return false;
  }
  const streams = method !== 'HEAD';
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
