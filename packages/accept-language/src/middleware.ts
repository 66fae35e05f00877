import type { Middleware, Response } from 'koa';
import { createMatcher } from './match.js';
import { checkOptions, type AcceptLanguageOptions } from './options.js';
import { isTag } from './tag.js';

/** What the middleware adds to `ctx.state`. */
export interface LanguageState<Supported extends string = string> {
  /** An entry of `supported`, as it is spelled there. */
  language: Supported;
}

/** Whether the app wrote the response for people to read: HTML, or a plain string. */
function isPage(response: Response): boolean {
  const type = response.type.toLowerCase();
  const isString = typeof response.body === 'string';
  if (type === 'text/plain') return isString;
  // A stored file is in its own language, whoever asks. Browsers pick fonts and voices by the label.
  const isFile = !isString && response.res.hasHeader('Last-Modified');
  return !isFile && (type === 'text/html' || type === 'application/xhtml+xml');
}

/**
 * Koa middleware that sets `ctx.state.language` from the query, a cookie or Accept-Language, adds
 * to Vary, and sets Content-Language on pages that lack it. A wrong option throws a TypeError.
 */
export function acceptLanguage<const Supported extends string>(
  options: AcceptLanguageOptions<Supported>,
): Middleware<LanguageState<Supported>> {
  checkOptions(options);
  const { supported, default: fallback = supported[0]!, query, cookie } = options;
  // With the default first, it is what `*` finds.
  const matcher = createMatcher([...new Set([fallback, ...supported])]);
  const chosen = (value: unknown) => (isTag(value) ? matcher(value) : null);
  const vary = cookie ? 'Accept-Language, Cookie' : 'Accept-Language';

  return async function acceptLanguage(ctx, next) {
    ctx.state.language = ((query && chosen([ctx.query[query]].flat().at(-1))) ||
      (cookie && chosen(ctx.cookies.get(cookie))) ||
      matcher(ctx.get('Accept-Language')) ||
      fallback) as Supported;

    // Before, for handlers that send the head themselves; after, for those that replace Vary.
    ctx.vary(vary);
    try {
      await next();
    } finally {
      if (ctx.res.getHeader('Vary') !== vary) ctx.vary(vary);
    }

    const { language } = ctx.state;
    if (isPage(ctx.response) && !ctx.res.hasHeader('Content-Language') && isTag(language)) {
      ctx.set('Content-Language', language.replaceAll('_', '-'));
    }
  };
}
