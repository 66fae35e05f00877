// A frame cannot set a browser's cookies, and scripts must not see the HttpOnly ones. So cookies
// that are set over the socket travel sealed in a ticket, which the client posts back over HTTP.
//
// The key is itself an HttpOnly cookie, given out with the handshake. So any process can open a
// ticket, with no shared store or secret, and a ticket is of no use outside its own browser.
import { createCipheriv, createDecipheriv, createHmac, randomBytes } from 'node:crypto';
import { keyName, type Serial } from './own-cookies.js';

const LIFETIME = 60_000;
const VERSION = 1;

/** The response headers that only take effect over HTTP. */
export type TicketHeaders = Partial<Record<'set-cookie' | 'clear-site-data', string[]>>;

export interface Ticket {
  serial: Serial;
  headers: TicketHeaders;
}

// All of the keys count, so that a script gains nothing by adding one that it knows.
const derive = (keys: string[], purpose: string) =>
  createHmac('sha256', keys.join(';')).update(purpose).digest();

/** `version.names.sealed`, where the names say which key cookies seal it. */
export function seal(keys: string[], ticket: Ticket): string {
  const iv = randomBytes(12);
  const cipher = createCipheriv('aes-256-gcm', derive(keys, 'ticket'), iv);
  const text = JSON.stringify({ expires: Date.now() + LIFETIME, ...ticket });
  const sealed = Buffer.concat([iv, cipher.update(text), cipher.final(), cipher.getAuthTag()]);
  return `${VERSION}.${keys.map(keyName).join()}.${sealed.toString('base64url')}`;
}

/** What a ticket holds, unless it is too old, damaged or another client's. */
export function unseal(allKeys: string[], ticket: string): Ticket | undefined {
  const [version, names = '', text = ''] = ticket.split('.');
  const keys = allKeys.filter((pair) => names.split(',').includes(keyName(pair)));
  if (version !== String(VERSION) || keys.length === 0) return undefined;
  const sealed = Buffer.from(text, 'base64url');
  try {
    const iv = sealed.subarray(0, 12);
    const cipher = createDecipheriv('aes-256-gcm', derive(keys, 'ticket'), iv, {
      authTagLength: 16,
    }).setAuthTag(sealed.subarray(-16));
    const opened = Buffer.concat([cipher.update(sealed.subarray(12, -16)), cipher.final()]);
    const content = JSON.parse(opened.toString()) as Ticket & { expires: number };
    return content.expires > Date.now() ? content : undefined;
  } catch {
    return undefined;
  }
}

/** Tells whether two sets of cookies are the same, and nothing about them. */
export function fingerprint(keys: string[], pairs: string[]): string {
  if (keys.length === 0) return '';
  return derive(keys, `fingerprint ${pairs.toSorted().join(';')}`).toString('base64url');
}
