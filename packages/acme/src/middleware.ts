import type { Middleware } from 'koa';
import { canonical } from './domains.js';
import type { Settings } from './options.js';
import { isToken, type Records } from './records.js';

const CHALLENGES = '/.well-known/acme-challenge/';

/** Answers http-01 challenges (RFC 8555 §8.3) from the storage, whichever process ordered. */
export function createMiddleware(settings: Settings, { storage, layout }: Records): Middleware {
  const domains = new Set(settings.domains);
  const port = settings.httpsPort === 443 ? '' : `:${settings.httpsPort}`;

  return async function acme(ctx, next) {
    if (ctx.path.startsWith(CHALLENGES) && (ctx.method === 'GET' || ctx.method === 'HEAD')) {
      const token = ctx.path.slice(CHALLENGES.length);
      const answer = isToken(token)
        ? await storage.get(layout.challenge(token)).catch((cause: Error) => {
            throw Object.assign(new Error(cause.message, { cause }), {
              status: 503,
              expose: false,
            });
          })
        : undefined;
      if (answer != null) {
        ctx.set('Cache-Control', 'no-store');
        ctx.type = 'application/octet-stream';
        ctx.body = answer;
        return;
      }
    }

    if (settings.redirect && !ctx.secure) {
      // Only to our own names: the Host header is the client's to choose.
      const domain = canonical(ctx.hostname);
      // A request line may hold a whole URL (RFC 9112 §3.2.2), or `*`.
      const target = ctx.originalUrl.replace(/^https?:\/\/[^/?]*\/?/i, '/');
      if (domains.has(domain) && target.startsWith('/')) {
        // Unlike 301, this keeps a POST a POST.
        ctx.status = 308;
        ctx.redirect(`https://${domain}${port}${target}`);
        return;
      }
    }
    await next();
  };
}
