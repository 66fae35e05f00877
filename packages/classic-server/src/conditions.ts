import fresh from 'fresh';
import type { Context } from 'koa';

// The validators are read back from the response, where `setHeaders` may have changed them.
function validators({ res }: Context) {
  return {
    etag: res.getHeader('etag') as string | undefined,
    'last-modified': res.getHeader('last-modified') as string | undefined,
  };
}

/** The time of an HTTP date in any of its three forms (RFC 9110, 5.6.7), or NaN. */
function timeOf(date: string | undefined): number {
  if (!date || !/^[a-z]{3,9},? .+ \d\d:\d\d:\d\d (GMT|\d{4})$/i.test(date)) return NaN;
  return Date.parse(date.endsWith('GMT') ? date : `${date} GMT`);
}

function isStrongMatch(tag: string, etag: string | undefined): boolean {
  return tag === etag && !tag.startsWith('W/');
}

/** The status that the request's conditions call for, in the order of RFC 9110, 13.2.2. */
export function failedCondition(ctx: Context): 304 | 412 | undefined {
  const { headers, method } = ctx.req;
  const match = headers['if-match'];
  const noneMatch = headers['if-none-match'];
  const modifiedSince = headers['if-modified-since'];
  const unmodifiedSince = headers['if-unmodified-since'];
  if (!match && !noneMatch && !modifiedSince && !unmodifiedSince) return undefined;

  const current = validators(ctx);
  const modified = timeOf(current['last-modified']);
  if (match) {
    const matches = match.split(',').some((tag) => isStrongMatch(tag.trim(), current.etag));
    if (match !== '*' && !matches) return 412;
  } else if (modified > timeOf(unmodifiedSince)) {
    return 412;
  }
  const reads = method === 'GET' || method === 'HEAD';
  if (noneMatch) {
    // `fresh` gets no Cache-Control: fetch() adds `no-cache` to every conditional request, and
    // that speaks to caches, not to the origin.
    if (fresh({ 'if-none-match': noneMatch }, current)) return reads ? 304 : 412;
  } else if (reads && modified <= timeOf(modifiedSince)) {
    return 304;
  }
  return undefined;
}

/** Whether If-Range, if there is one, names the current version (RFC 9110, 13.1.5). */
export function isRangeCurrent(ctx: Context): boolean {
  const condition = ctx.req.headers['if-range'] as string | undefined;
  if (condition === undefined) return true;
  const current = validators(ctx);
  return condition.includes('"')
    ? isStrongMatch(condition, current.etag)
    : timeOf(condition) === timeOf(current['last-modified']);
}
