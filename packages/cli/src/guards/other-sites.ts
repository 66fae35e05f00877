import type { Context, Middleware } from 'koa';
import { isIP } from 'node:net';
import { hostname } from 'node:os';
import { domainToASCII } from 'node:url';
import { isLoopback } from '../addresses.js';
import type { Settings } from '../settings.js';

/** Whether a page of another origin made the browser send this, other than by a followed link. */
function isFromOtherSite(ctx: Context): boolean {
  const site = ctx.get('Sec-Fetch-Site');
  // The browser's word holds even behind a proxy that changes the Host.
  if (site === 'same-origin') return false;
  const origin = ctx.get('Origin').toLowerCase();
  const host = ctx.get('Host').toLowerCase();
  if (origin) return origin !== `https://${host}` && origin !== `${ctx.protocol}://${host}`;
  const isLink = ctx.method === 'GET' && ctx.get('Sec-Fetch-Dest') === 'document';
  return (site === 'cross-site' || site === 'same-site') && !isLink;
}

/** Keeps other sites from using a visitor's browser to read or to upload. */
export function refuseOtherSites({ host = 'localhost', https }: Settings): Middleware {
  const names = ['localhost', host, hostname(), `${hostname()}.local`, ...(https?.domains ?? [])];
  const ownNames = new Set(names.map((name) => domainToASCII(name).replace(/\.$/, '')));

  /** A site can point its own name at 127.0.0.1 (DNS rebinding). With an address it cannot. */
  function isOwnHost(header: string): boolean {
    const name = header.toLowerCase().replace(/\.?(:\d*)?$/, '');
    if (name === '' || ownNames.has(name) || name.endsWith('.localhost')) return true;
    return isIP(name.replace(/^\[(.*)\]$/, '$1')) !== 0;
  }

  return function refuseOtherSites(ctx, next) {
    ctx.set({
      // For plain HTTP beyond this machine, where browsers send no Sec-Fetch headers.
      'Cross-Origin-Resource-Policy': 'same-origin',
      'Referrer-Policy': 'same-origin',
      'X-Content-Type-Options': 'nosniff',
    });
    if (!isOwnHost(ctx.get('Host')) && isLoopback(ctx.socket.localAddress ?? 'localhost')) {
      ctx.throw(403, 'The Host header names another server. Use localhost or an IP address.');
    }
    if (isFromOtherSite(ctx)) ctx.throw(403, 'Pages of other sites may not use this server.');
    return next();
  };
}
