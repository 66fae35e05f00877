// A frame cannot set a browser's cookies, and scripts must not see the HttpOnly ones. So cookies
// that are set over the socket travel sealed in a ticket, which the client posts back over HTTP.
//
// The key is itself an HttpOnly cookie, given out with the handshake. So any process can open a
// ticket, with no shared store or secret, and a ticket is of no use outside its own browser.
import { createCipheriv, createDecipheriv, createHmac, randomBytes } from 'node:crypto';
import type { Context } from 'koa';
import { cookiePairs } from './cookie-jar.js';

const KEY_COOKIE = 'koalition-socket-';
const KEY_PAIR = /^koalition-socket-([\w-]{8})=[\w-]{43}$/;
const LIFETIME = 60_000;
const VERSION = 1;

/** The response headers that only take effect over HTTP. */
export type TicketHeaders = Partial<Record<'set-cookie' | 'clear-site-data', string[]>>;

/** A Cookie header, parted into this package's keys and the app's own cookies. */
export function readCookies(header: string | undefined): { keys: string[]; own: string[] } {
  const pairs = cookiePairs(header);
  return {
    keys: pairs.filter((pair) => KEY_PAIR.test(pair)).sort(),
    own: pairs.filter((pair) => !pair.startsWith(KEY_COOKIE)),
  };
}

/** A Set-Cookie line with a new key. Its name is random, as two tabs may each get one at once. */
export function newKeyCookie(ctx: Context, path: string): string {
  const random = (bytes: number) => randomBytes(bytes).toString('base64url');
  const origin = ctx.get('origin');
  const isHttps = ctx.secure || origin.startsWith('https:');
  const mayBeCrossSite = origin !== '' && URL.parse(origin)?.hostname !== ctx.hostname;
  const isLocal = /^(localhost|127\.0\.0\.1|\[::1\])$/.test(ctx.hostname);
  const scope =
    mayBeCrossSite && (isHttps || isLocal)
      ? 'Secure; SameSite=None; Partitioned'
      : `${isHttps ? 'Secure; ' : ''}SameSite=Lax`;
  return `${KEY_COOKIE}${random(6)}=${random(32)}; Path=${path}; HttpOnly; ${scope}`;
}

const nameOf = (pair: string) => KEY_PAIR.exec(pair)![1]!;

// All of the keys count, so that a script gains nothing by adding one that it knows.
const derive = (keys: string[], purpose: string) =>
  createHmac('sha256', keys.join(';')).update(purpose).digest();

/** `version.names.sealed`, where the names say which key cookies seal it. */
export function seal(keys: string[], headers: TicketHeaders): string {
  const iv = randomBytes(12);
  const cipher = createCipheriv('aes-256-gcm', derive(keys, 'ticket'), iv);
  const text = JSON.stringify({ expires: Date.now() + LIFETIME, headers });
  const sealed = Buffer.concat([iv, cipher.update(text), cipher.final(), cipher.getAuthTag()]);
  return `${VERSION}.${keys.map(nameOf).join()}.${sealed.toString('base64url')}`;
}

/** The headers in a ticket, unless it is too old, damaged or another client's. */
export function unseal(allKeys: string[], ticket: string): TicketHeaders | undefined {
  const [version, names = '', text = ''] = ticket.split('.');
  const keys = allKeys.filter((pair) => names.split(',').includes(nameOf(pair)));
  if (version !== String(VERSION) || keys.length === 0) return undefined;
  const sealed = Buffer.from(text, 'base64url');
  try {
    const iv = sealed.subarray(0, 12);
    const cipher = createDecipheriv('aes-256-gcm', derive(keys, 'ticket'), iv, {
      authTagLength: 16,
    }).setAuthTag(sealed.subarray(-16));
    const opened = Buffer.concat([cipher.update(sealed.subarray(12, -16)), cipher.final()]);
    const content = JSON.parse(opened.toString()) as { expires: number; headers: TicketHeaders };
    return content.expires > Date.now() ? content.headers : undefined;
  } catch {
    return undefined;
  }
}

/** Tells whether two sets of cookies are the same, and nothing about them. */
export function fingerprint(keys: string[], pairs: string[]): string {
  if (keys.length === 0) return '';
  return derive(keys, `fingerprint ${pairs.toSorted().join(';')}`).toString('base64url');
}
