import fresh from 'fresh';
import type { Context } from 'koa';
import parseRange from 'range-parser';
import { answerInstead, chunksOf, slice } from './body.js';

const NAMES = [
  'if-match',
  'if-unmodified-since',
  'if-none-match',
  'if-modified-since',
  'if-range',
  'range',
] as const;

/** The headers by which a request asks for less than the whole answer. */
export type Conditions = Partial<Record<(typeof NAMES)[number], string>>;

export function conditionsOf(ctx: Context): Conditions | undefined {
  const { headers } = ctx.request;
  const names = NAMES.filter((name) => headers[name] !== undefined);
  if (names.length === 0) return undefined;
  return Object.fromEntries(names.map((name) => [name, headers[name]]));
}

export const responseHeader = (ctx: Context, name: string): string =>
  String(ctx.res.getHeader(name) ?? '');

/** NaN for what is no HTTP date (§5.6.7). `Date.parse` alone takes "1", and uses local time. */
function timeOf(date: string): number {
  return /\d\d:\d\d:\d\d /.test(date) ? Date.parse(date.replace(/(?: GMT)?$/, ' GMT')) : NaN;
}

function sendRange(ctx: Context, range: string): void {
  const size = ctx.response.length;
  if (!size || responseHeader(ctx, 'Accept-Ranges') !== 'bytes' || !/^bytes=/i.test(range)) return;
  // A suffix that is longer than the body means all of it (§14.1.2).
  const suffix = /^bytes=-(\d+)$/i.exec(range)?.[1];
  const ranges = parseRange(size, Number(suffix) > size ? 'bytes=0-' : range, { combine: true });
  if (ranges === -1) {
    answerInstead(ctx, 416);
    ctx.set('Content-Range', `bytes */${size}`);
    return;
  }
  // A server may always answer with the whole body (§14.2), and for several ranges this one does.
  if (ranges === -2 || ranges.length > 1) return;
  const chunks = chunksOf(ctx.body);
  if (!chunks) return;
  const { start, end } = ranges[0]!;
  ctx.status = 206;
  ctx.body = slice(chunks, start, end);
  ctx.length = end - start + 1;
  ctx.set('Content-Range', `bytes ${start}-${end}/${size}`);
  ctx.remove('Content-Digest');
}

/** Turns a whole answer into 412, 304, 206 or 416 as `conditions` ask (RFC 9110 §13.2.2). */
export function applyConditions(ctx: Context, conditions: Conditions): void {
  if (ctx.status !== 200) return;
  const etag = responseHeader(ctx, 'ETag');
  const modified = responseHeader(ctx, 'Last-Modified');
  const isStrongMatch = (tag: string): boolean => tag === etag && tag.startsWith('"');
  const { 'if-match': ifMatch, 'if-range': ifRange, range } = conditions;

  // With no validator here, one may yet be added above, by middleware that will then judge by it.
  if (etag || modified) {
    const holds =
      ifMatch === undefined
        ? !(timeOf(modified) > timeOf(conditions['if-unmodified-since'] ?? ''))
        : ifMatch === '*' || ifMatch.match(/(?:W\/)?"[^"]*"/g)?.some(isStrongMatch);
    if (!holds) return answerInstead(ctx, 412);
    if (fresh(conditions, { etag, 'last-modified': modified })) {
      ctx.status = 304;
      ctx.remove('Content-Encoding');
      return;
    }
  }
  const current =
    ifRange === undefined || isStrongMatch(ifRange) || timeOf(ifRange) === timeOf(modified);
  if (range && current && ctx.method === 'GET') sendRange(ctx, range);
}
