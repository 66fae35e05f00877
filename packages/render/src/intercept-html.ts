import type {
  Context,
  DefaultContext,
  DefaultState,
  Middleware,
  Next,
  ParameterizedContext,
} from 'koa';
import { answerInstead, removeValidators } from './body.js';
import { check, checkKeys, toBytes } from './checks.js';
import { applyConditions, type Conditions, conditionsOf } from './conditions.js';
import { isHtml, pagesOf } from './pages.js';
import { rewrite } from './rewrite.js';

/** Gives the HTML to send in place of `html`, or `undefined` to keep it. */
export type HtmlInterceptor<State = DefaultState, Custom = DefaultContext> = (
  html: string,
  ctx: ParameterizedContext<State, Custom>,
) => string | undefined | void | PromiseLike<string | undefined | void>;

export interface InterceptHtmlOptions {
  /**
   * The largest page to hold in memory, uncompressed: bytes, or a string such as `'5MB'`. A larger
   * one fails its request with a RangeError. Default: `'64MiB'`.
   */
  maxSize?: number | string | undefined;
}

/** Runs the middleware below with `hidden` out of the request, and as a GET if `asGet`. */
async function askForAll(
  ctx: Context,
  next: Next,
  hidden: Conditions | undefined,
  asGet: boolean,
): Promise<void> {
  const { headers } = ctx.request;
  for (const name in hidden) delete headers[name];
  // A range counts bytes of the plain body: a client cannot inflate part of a compressed one.
  const accepted = hidden?.range ? headers['accept-encoding'] : undefined;
  if (accepted) headers['accept-encoding'] = 'identity';
  if (asGet) ctx.method = 'GET';
  try {
    await next();
  } finally {
    Object.assign(headers, hidden);
    if (accepted) headers['accept-encoding'] = accepted;
    if (asGet) ctx.method = 'HEAD';
  }
}

/** Part of a page cannot be intercepted. The URL is now known as one, so a second try gets it all. */
function askAgain(ctx: Context): void {
  answerInstead(ctx, 307);
  // Relative, so that it holds under a mount and behind a proxy, and can name no other host.
  ctx.set('Location', ctx.originalUrl.replaceAll('\\', '%5C').replace(/^[^?]*\//, './'));
}

/**
 * Middleware that changes every `text/html` answer from below it, whatever made it. Length, ETag,
 * compression, HEAD, conditional requests and ranges then describe the changed page. Of several
 * interceptors the innermost is called first.
 *
 * @throws {TypeError} If the interceptor is no function or an option is wrong.
 */
export function interceptHtml<State = DefaultState, Custom = DefaultContext>(
  interceptor: HtmlInterceptor<State, Custom>,
  options: InterceptHtmlOptions = {},
): Middleware<State, Custom> {
  check(typeof interceptor === 'function', 'The interceptor', 'a function', interceptor);
  checkKeys(options, 'the options', ['maxSize']);
  const maxSize = toBytes(options.maxSize ?? '64MiB', '"maxSize"');

  return async function interceptHtml(context, next) {
    const ctx = context as Context;
    const pages = pagesOf(ctx.app);
    const isHead = ctx.method === 'HEAD';
    const conditions = isHead || ctx.method === 'GET' ? conditionsOf(ctx) : undefined;
    // Below, conditions would be judged by the unchanged page, and leave nothing to change. So
    // where a page may come they are hidden, and judged here. HEAD has its own meaning to some
    // routes (tus, for one), so it becomes GET only with good reason to expect a page.
    const expected = conditions || isHead ? pages.expect(ctx) : 'other';
    const hidden = expected === 'other' ? undefined : conditions;
    await askForAll(ctx, next, hidden, isHead && expected === 'page');

    pages.learn(ctx, conditions !== undefined);
    if (ctx.respond === false || ctx.headerSent) return;

    const isRedirect = ctx.status >= 300 && ctx.status < 400 && ctx.res.hasHeader('Location');
    if (!isHtml(ctx) || isRedirect || ctx.status === 304) {
      if (hidden) applyConditions(ctx, hidden);
      return;
    }
    if (ctx.status === 206 && conditions?.range && !hidden && !isHead) return askAgain(ctx);
    try {
      if (ctx.status === 206) throw new Error('interceptHtml cannot change a part of a page');
      await rewrite(ctx, (html) => interceptor(html, context), maxSize);
    } catch (error) {
      // Koa destroys a body stream when the client leaves, and at once for HEAD over HTTP/2.
      const code = (error as NodeJS.ErrnoException | null)?.code;
      if (!ctx.writable && code === 'ERR_STREAM_PREMATURE_CLOSE') {
        removeValidators(ctx);
        ctx.remove('Content-Length');
        return;
      }
      // An error handler above must not send the unchanged page by leaving the body as it is.
      answerInstead(ctx, 500);
      ctx.remove('Content-Type');
      throw error;
    }
    if (conditions) applyConditions(ctx, conditions);
  };
}
