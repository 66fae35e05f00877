import type { Context, Middleware } from 'koa';
import { messages, type Messages } from './messages.js';

export function textFor(ctx: Context): Messages {
  return messages[ctx.state.language]!;
}

/** For middleware that is given its messages at set-up: makes one for each language in use. */
export function perLanguage(create: (text: Messages) => Middleware): Middleware {
  const made: Record<string, Middleware> = { en: create(messages.en!) };
  return (ctx, next) => (made[ctx.state.language] ??= create(textFor(ctx)))(ctx, next);
}
