// This package's own cookies: the keys that seal tickets, and the record of redeemed ones.
import { randomBytes } from 'node:crypto';
import type { Context } from 'koa';
import { cookiePairs } from './cookie-jar.js';

const OWN = /^(__Http-)?koalition-socket-/;
const KEY = /^(?:__Http-)?koalition-socket-([\w-]{8})=[\w-]{43}$/;
const MARK = /([\w-]{8})\.(\d{1,15})/g;
/** How many sockets the record remembers, and for how many seconds: longer than a ticket lasts. */
const RECORD = { sockets: 50, maxAge: 120 };

/** A ticket's place among those of its socket. */
export type Serial = [socket: string, count: number];

const isHttpsPage = (ctx: Context) => ctx.get('origin').startsWith('https:');

// Browsers let no script set a cookie named `__Http-…`, so none can plant a key that it knows. Such
// a cookie has to be Secure.
const prefixFor = (ctx: Context) => `${isHttpsPage(ctx) ? '__Http-' : ''}koalition-socket-`;

export const randomText = (bytes: number): string => randomBytes(bytes).toString('base64url');

export const keyName = (pair: string): string => KEY.exec(pair)![1]!;

/** A request's cookies, parted into this package's keys and the app's cookies. */
export function readCookies(ctx: Context): { keys: string[]; cookies: string[] } {
  const pairs = cookiePairs(ctx.get('cookie'));
  const prefix = prefixFor(ctx);
  return {
    keys: pairs.filter((pair) => pair.startsWith(prefix) && KEY.test(pair)).sort(),
    cookies: pairs.filter((pair) => !OWN.test(pair)),
  };
}

function attributes(ctx: Context, path: string): string {
  const origin = ctx.get('origin');
  const isHttps = ctx.secure || isHttpsPage(ctx);
  const mayBeCrossSite = origin !== '' && URL.parse(origin)?.hostname !== ctx.hostname;
  const isLocal = /^(localhost|127\.0\.0\.1|\[::1\])$/.test(ctx.hostname);
  const scope =
    mayBeCrossSite && (isHttps || isLocal)
      ? 'Secure; SameSite=None; Partitioned'
      : `${isHttps ? 'Secure; ' : ''}SameSite=Lax`;
  return `Path=${path}; HttpOnly; ${scope}`;
}

/** A Set-Cookie line with a new key. Its name is random, as two tabs may each get one at once. */
export function newKeyCookie(ctx: Context, path: string): string {
  return `${prefixFor(ctx)}${randomText(6)}=${randomText(32)}; ${attributes(ctx, path)}`;
}

/**
 * A Set-Cookie line that records a ticket as redeemed, or undefined if it or a later one of its
 * socket has been. The client keeps the record because any process may get the ticket.
 */
export function spend(ctx: Context, path: string, [socket, count]: Serial): string | undefined {
  const start = `${prefixFor(ctx)}used=`;
  const marks = cookiePairs(ctx.get('cookie'))
    .filter((pair) => pair.startsWith(start))
    .flatMap((pair) => [...pair.matchAll(MARK)]);
  if (marks.some((mark) => mark[1] === socket && Number(mark[2]) >= count)) return undefined;
  const others = marks.filter((mark) => mark[1] !== socket).map((mark) => mark[0]);
  const record = [`${socket}.${count}`, ...others].slice(0, RECORD.sockets).join('~');
  return `${start}${record}; Max-Age=${RECORD.maxAge}; ${attributes(ctx, path)}`;
}
