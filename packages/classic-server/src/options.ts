import type { Stats } from 'node:fs';
import type { ServerResponse } from 'node:http';
import type { Context, Next } from 'koa';
import type { ListingOptions } from './listing/types.js';

/** Answers a request for the template file at the absolute `filePath`. It is awaited. */
export type Render = (ctx: Context, next: Next, filePath: string) => unknown;

/** The options that `classicServer` and `sendFile` share. */
export interface FileOptions {
  /** Whether names that start with a dot are served. `/.well-known/` always is. Default `'hide'`. */
  dotfiles?: 'hide' | 'allow';
  /** `'inside'` (default) follows a link only to a target in the root; `'follow'` also out of it. */
  symlinks?: 'inside' | 'follow';
  /** How long clients may reuse a file without asking, in milliseconds. Default 0: `no-cache`. */
  maxAge?: number;
  /** Adds `immutable` to Cache-Control. Needs a `maxAge`. Default `false`. */
  immutable?: boolean;
  /** Sets or replaces headers of a file's response, after ours are set. It is awaited. */
  setHeaders?: (res: ServerResponse, filePath: string, stats: Stats) => unknown;
  /** Media types by extension, over the built-in ones. `''` stands for no extension. */
  types?: Record<string, string>;
  /** The charset of text that declares none. `false` sends none. Default `'utf-8'`. */
  charset?: string | false;
  /** Compresses text of 1 KiB to 16 MiB with Brotli or gzip, and caches it. Default `true`. */
  compress?: boolean;
  /** Sends `x.br` or `x.gz` for `x`, if it is no older than `x`. Default `false`. */
  precompressed?: boolean;
}

export interface ClassicServerOptions extends FileOptions {
  /** The methods served; HEAD comes with GET. Others go to `next()`. Default `['GET']`. */
  method?: string | readonly string[];
  /** Lists a folder that has no index file. Default `true`. */
  showDirContents?: boolean;
  /** A folder's index file, or several names in order of preference. Default: none. */
  index?: string | readonly string[];
  /** Serves only below this path, by whole segments. The rest goes to `next()`. Default `''`. */
  urlPrefix?: string;
  /** Paths below the prefix that go to `next()` and are never listed, in any letter case. */
  urlsReserved?: readonly string[];
  /** Files with these extensions (dot optional, any case) go to `render`, never to the client. */
  template?: { ext?: readonly string[]; render?: Render | undefined };
  /** Whether a missing file goes to `next()`. `false` answers 404. Default `true`. */
  fallthrough?: boolean;
  /** Extensions to try for a missing path: with `['html']`, `/about` serves `about.html`. */
  extensions?: readonly string[];
  /** A file, relative to the root, that answers page navigations to missing paths. */
  fallback?: string;
  /** Lets `/page` pick among `page.en.html`, `page.fr.html`… by language. Default `false`. */
  multiViews?: boolean;
  /** Lets `?zip` on a folder's URL download it. Over 200,000 entries give 403. Default `false`. */
  zip?: boolean;
  /** Pages, extends or replaces the listing. */
  listing?: ListingOptions;
}

export interface SendFileOptions extends FileOptions {
  /** The folder that the path is relative to, and cannot leave. */
  root: string | URL;
  /** Makes the browser save the file: under its own name with `true`, or under this one. */
  download?: boolean | string;
}
