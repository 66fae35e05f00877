import type { Context, Next } from 'koa';
import { logger } from './output.js';
import { textFor } from './page/language.js';
import { showProblems, wantsPage } from './page/notices.js';

interface RequestError extends Error {
  code?: string;
  status?: number;
  expose?: boolean;
  headers?: Record<string, string>;
}

/** Answers a refusal with a page, or for programs in the form that a failed upload has. */
export async function answerErrors(ctx: Context, next: Next): Promise<void> {
  try {
    await next();
  } catch (error) {
    const { status = 500, expose, name, message, headers = {} } = error as RequestError;
    if (!expose) throw error;
    ctx.status = status;
    ctx.set(headers);
    if (!wantsPage(ctx)) ctx.body = { result: 'error', error: { type: name, message } };
    else if (status === 404) showProblems(ctx, textFor(ctx).notFound, [], '/');
    else showProblems(ctx, textFor(ctx).failed, [{ message }], '/');
  }
}

/** Prints the server's own failures. What a client did to its connection is in the request log. */
export function reportError(error: RequestError, ctx?: Context): void {
  if (error.expose || /^(ECONNRESET|EPIPE|HPE_|ERR_STREAM_PREMATURE)/.test(error.code ?? ''))
    return;
  logger.error(error, `${ctx?.method} ${ctx?.url} failed:`);
}
