import { match } from '@koalition/accept-language';
import type { Context, Middleware, Next } from 'koa';
import { messages, type Messages } from './messages.js';

const LANGUAGES = Object.keys(messages);

/** By `match` and not the package's middleware, which would label shared pages as translated. */
export function chooseLanguage(ctx: Context, next: Next): Promise<void> {
  ctx.state.language = match(LANGUAGES, ctx.get('Accept-Language')) ?? 'en';
  return next();
}

export function textFor(ctx: Context): Messages {
  return messages[ctx.state.language]!;
}

/** For middleware that is given its messages at set-up: makes one for each language in use. */
export function perLanguage(create: (text: Messages) => Middleware): Middleware {
  const made: Record<string, Middleware> = { en: create(messages.en!) };
  return (ctx, next) => (made[ctx.state.language] ??= create(textFor(ctx)))(ctx, next);
}
