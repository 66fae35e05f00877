import type { Context } from 'koa';
import type { Settings } from './options.js';
import { admitOrigin, answer } from './origins.js';
import { readCookies, spend } from './own-cookies.js';
import { fingerprint, unseal } from './tickets.js';

const MOST_BYTES = 1024 * 1024;

async function readTicket(ctx: Context): Promise<string> {
  let text = '';
  for await (const chunk of ctx.req.setEncoding('latin1')) text += chunk as string;
  return text;
}

/**
 * Answers `POST <path>?cookies`. With a ticket it sets the ticket's cookies; with an empty body it
 * gives the fingerprint of the request's. The app's middleware does not run: a rolling session
 * would set the old cookie over the new one.
 */
export async function serveCookies(ctx: Context, settings: Settings): Promise<void> {
  if (!(await admitOrigin(ctx, settings.origins))) return;
  ctx.set('Cache-Control', 'no-store');
  if (ctx.get('origin')) {
    ctx.set('Access-Control-Allow-Origin', ctx.get('origin'));
    ctx.set('Access-Control-Allow-Credentials', 'true');
  }
  if (ctx.get('transfer-encoding') || ctx.request.length > MOST_BYTES) {
    return answer(ctx, 413, `A ticket needs a Content-Length of at most ${MOST_BYTES}`);
  }
  const { keys, cookies } = readCookies(ctx);
  const sealed = await readTicket(ctx);
  if (sealed === '') return answer(ctx, 200, fingerprint(keys, cookies));

  const ticket = unseal(keys, sealed);
  if (!ticket) {
    const cause = keys.length > 0 ? 'is too old or not yours' : "came without the socket's cookie";
    return answer(ctx, 403, `The ticket ${cause}`);
  }
  const record = spend(ctx, settings.path, ticket.serial);
  if (!record) return answer(ctx, 403, 'The ticket, or a later one, has been redeemed already');
  // Whoever holds the key can also seal, so only these two are taken from a ticket.
  for (const name of ['set-cookie', 'clear-site-data'] as const) {
    if (ticket.headers[name]) ctx.set(name, ticket.headers[name]);
  }
  ctx.append('set-cookie', record);
  ctx.status = 204;
}
