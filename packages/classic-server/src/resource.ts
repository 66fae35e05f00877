import { extname } from 'node:path';
import type { Context } from 'koa';
import mime from 'mime-types';
import type { Folders } from './folders.js';
import { readQuery } from './listing/query.js';
import type { Place } from './permitted-path.js';
import { vary } from './response.js';
import type { Settings } from './settings.js';
import type { UrlPath } from './url-path.js';
import { findVariant, type Variant } from './variants.js';

/** What a URL stands for. A `file` may be a template. */
export interface Resource extends Variant {
  role: 'file' | 'index' | 'fallback' | 'listing' | 'zip';
}

/** Finds what answers a path that does not simply name a file. */
export class Resources {
  readonly #settings: Settings;
  readonly #folders: Folders;

  constructor(settings: Settings, folders: Folders) {
    this.#settings = settings;
    this.#folders = folders;
  }

  /** `place` is what the path itself names. */
  async find(ctx: Context, url: UrlPath, place: Place | undefined): Promise<Resource | undefined> {
    const { paths, zip, showDirContents } = this.#settings;
    if (!paths.allows(url.segments)) return undefined;
    // `/packages/@scope%2Fname` can be no file, but it can be a route.
    if (url.nameless) return this.#fallback(ctx, url);
    if (place?.kind === 'template' && !url.trailingSlash) return { role: 'file', place };
    const folder = place?.kind === 'directory' ? place : undefined;
    if (folder) {
      if (zip && readQuery(ctx.querystring).has('zip')) return { role: 'zip', place: folder };
      for (const name of this.#settings.index) {
        const index = await this.#pick(ctx, [...url.segments, name], ['']);
        if (index) return { role: 'index', ...index };
      }
    }
    // Before the listing, so that `/blog` is `blog.html` even beside a folder `blog`.
    if (!url.trailingSlash && url.segments.length > 0) {
      const page = await this.#pick(ctx, url.segments, this.#settings.extensions);
      if (page) return { role: 'file', ...page };
    }
    if (folder && showDirContents) return { role: 'listing', place: folder };
    return this.#fallback(ctx, url);
  }

  async #fallback(ctx: Context, url: UrlPath): Promise<Resource | undefined> {
    const { fallback } = this.#settings;
    if (!fallback || !isNavigation(ctx, url)) return undefined;
    const page = await this.#pick(ctx, fallback, ['']);
    return page && { role: 'fallback', ...page };
  }

  /** The best language variant of a path, or else the first file that a suffix makes of it. */
  async #pick(ctx: Context, segments: string[], suffixes: string[]): Promise<Variant | undefined> {
    const { paths, multiViews } = this.#settings;
    const name = segments.at(-1);
    if (name === undefined) return undefined;
    const folder = multiViews ? await paths.find(segments.slice(0, -1)) : undefined;
    if (folder?.kind === 'directory') {
      const variant = await findVariant(ctx, this.#settings, this.#folders, folder, name);
      if (variant) return variant;
    }
    for (const suffix of suffixes) {
      const place = await paths.find(segments.with(-1, name + suffix));
      if (place && place.kind !== 'directory') return { place };
    }
    return undefined;
  }
}

/** Whether a browser is asking for a page, and not for a script, an image or data. */
function isNavigation(ctx: Context, url: UrlPath): boolean {
  if (ctx.method !== 'GET' && ctx.method !== 'HEAD') return false;
  // `/users/jane.doe` and `/users/jane@example.com` are routes; `/x.js` is a file.
  const name = url.trailingSlash ? '' : (url.segments.at(-1) ?? '');
  const isAddress = name.includes('@') && /\.(com|org|me|ai|sh|io)$/i.test(name);
  const type = !isAddress && mime.lookup(extname(name));
  if (type && type !== 'text/html') return false;
  vary(ctx, 'Accept');
  return ctx.accepts().some((accepted) => accepted.toLowerCase() === 'text/html');
}
