import { createHash } from 'node:crypto';
import { posix } from 'node:path';
import type { Context } from 'koa';
import { LRUCache } from 'lru-cache';
import { lookup } from 'mime-types';

const MAX_URLS = 10_000;

export const isHtml = (ctx: Context): boolean => ctx.type.trim().toLowerCase() === 'text/html';

/**
 * Judges, before there is an answer, whether a URL gives HTML: by what it gave before, or else by
 * its look. A video that is taken for a page costs time, and a page taken for a video a redirect.
 */
class Pages {
  readonly #known = new LRUCache<string, boolean>({ max: MAX_URLS });

  /** Hashed, so that long URLs take no more memory than short ones. */
  #key(ctx: Context): string {
    return createHash('sha256')
      .update(`${ctx.get('Host')} ${ctx.originalUrl}`)
      .digest('base64');
  }

  expect(ctx: Context): 'page' | 'other' | 'unknown' {
    const known = this.#known.get(this.#key(ctx));
    const type = lookup(posix.extname(ctx.path));
    if (known === true) return 'page';
    if (type && type !== 'text/html') return 'other';
    // A URL that gave JSON to a script may give a page to a browser.
    if (known === false && !ctx.get('Accept').includes('text/html')) return 'other';
    return type || ctx.path.endsWith('/') ? 'page' : 'unknown';
  }

  /** Notes what a GET gave. A URL that has once given HTML goes on counting as a page. */
  learn(ctx: Context, conditional: boolean): void {
    if (ctx.method !== 'GET' || (ctx.status !== 200 && ctx.status !== 206)) return;
    if (isHtml(ctx)) {
      this.#known.set(this.#key(ctx), true);
    } else if (conditional || ctx.res.hasHeader('Accept-Ranges')) {
      const key = this.#key(ctx);
      if (!this.#known.has(key)) this.#known.set(key, false);
    }
  }
}

const pagesByApp = new WeakMap<object, Pages>();

/** An app's interceptors share what they learn, so that nested ones judge alike. */
export function pagesOf(app: object): Pages {
  let pages = pagesByApp.get(app);
  if (!pages) pagesByApp.set(app, (pages = new Pages()));
  return pages;
}
