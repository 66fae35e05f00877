import type { Context, Middleware } from 'koa';
import { createHash, createHmac, timingSafeEqual } from 'node:crypto';
import { text } from 'node:stream/consumers';
import { showLogin, wantsPage } from '../page/notices.js';

/** How long a browser stays logged in, in milliseconds. */
const SESSION = 30 * 24 * 60 * 60_000;
const LONGEST_FORM = 4096;

const digest = (data: string | Buffer): Buffer => createHash('sha256').update(data).digest();
const isSame = (a: string | Buffer, b: string): boolean => timingSafeEqual(digest(a), digest(b));

/** Browsers share cookies among ports, and two commands on one machine must not swap theirs. */
const cookieName = (ctx: Context): string => `koalition-${ctx.socket.localPort}`;

/** A proxy's own login may have put another scheme in the header. */
const bearerOf = (ctx: Context): string | undefined =>
  /^Bearer +(.+)$/i.exec(ctx.get('Authorization'))?.[1];

function isLoginForm(ctx: Context): boolean {
  const isForm = ctx.method === 'POST' && ctx.is('urlencoded') === 'urlencoded';
  return isForm && !bearerOf(ctx) && ctx.request.length <= LONGEST_FORM;
}

/** Lets a request through if it has the token as a Bearer, or the cookie that a login gives. */
export function requireToken(token: string): Middleware {
  // Signed with the token, so it holds in every worker and after a restart, until the token changes.
  const pass = (expires: number): string =>
    `${expires}.${createHmac('sha256', token).update(`login ${expires}`).digest('base64url')}`;

  function isAdmitted(ctx: Context): boolean {
    const bearer = bearerOf(ctx);
    // Node reads a header's bytes as Latin-1.
    if (bearer) return isSame(Buffer.from(bearer, 'latin1'), token);
    const cookie = ctx.cookies.get(cookieName(ctx)) ?? '';
    const expires = Number.parseInt(cookie);
    return expires > Date.now() && isSame(cookie, pass(expires));
  }

  /** The form is shown at the URL that was asked for, is sent there, and leads back there. */
  async function logIn(ctx: Context): Promise<void> {
    const given = new URLSearchParams(await text(ctx.req)).get('token') ?? '';
    if (!isSame(given.trim(), token)) return refuse(ctx, true);
    ctx.cookies.set(cookieName(ctx), pass(Date.now() + SESSION), {
      maxAge: SESSION,
      sameSite: 'lax',
    });
    ctx.status = 303;
    ctx.redirect(`./${ctx.path.split('/').at(-1)}${ctx.search}`);
  }

  function refuse(ctx: Context, wasWrong: boolean): void {
    ctx.status = 401;
    ctx.set('WWW-Authenticate', 'Bearer realm="koalition"');
    if (wantsPage(ctx)) showLogin(ctx, wasWrong);
    else ctx.throw(401, 'This server needs its token. Send "Authorization: Bearer TOKEN".');
  }

  return async function requireToken(ctx, next) {
    if (isLoginForm(ctx)) return logIn(ctx);
    return isAdmitted(ctx) ? next() : refuse(ctx, false);
  };
}
