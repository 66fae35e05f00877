import { createHash } from 'node:crypto';
import { posix } from 'node:path';
import type { Context } from 'koa';
import { LRUCache } from 'lru-cache';
import { charset, lookup } from 'mime-types';

const MAX_URLS = 10_000;
/** How much of a download may be read and dropped, to find out that it is no page. */
const MAX_SKIPPED = 16 * 2 ** 20;

export const isHtml = (ctx: Context): boolean => ctx.type.trim().toLowerCase() === 'text/html';

/** Whether a range may start so far into a download that it must not be cut from the whole. */
function startsFarIn(range: string, type: string | false): boolean {
  const start = /^bytes=(\d*)-\d*$/i.exec(range)?.[1];
  // The last bytes of a video or an archive are any distance from its start.
  return start === '' ? type !== false && !charset(type) : Number(start) > MAX_SKIPPED;
}

/**
 * Judges, before there is an answer, whether a URL gives HTML. Any URL may, such as
 * `/wiki/Node.js`, until it has given something else.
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
    const looksLikePage = type === 'text/html' || ctx.path.endsWith('/');
    // A URL with no extension that gave JSON to a script may give a page to a browser.
    const mayDiffer = (looksLikePage || !type) && ctx.get('Accept').includes('text/html');
    if (known === false && !mayDiffer) return 'other';
    if (looksLikePage) return 'page';
    return startsFarIn(ctx.get('Range'), type) ? 'other' : 'unknown';
  }

  /** Notes what a URL gave. One that has once given HTML goes on counting as a page. */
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
