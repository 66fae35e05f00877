import type { Stats } from 'node:fs';
import type { Context, Next, ParameterizedContext } from 'koa';
import { ignoreDisconnect } from './disconnect.js';
import { RequestError } from './errors.js';
import { Folders } from './folders.js';
import { listingSender } from './listing/listing.js';
import type { ClassicServerOptions } from './options.js';
import { redirectToSlash } from './redirect.js';
import { sendContent } from './representation.js';
import { type Resource, Resources } from './resource.js';
import { respondPlainly } from './response.js';
import { serverSettings, type Settings } from './settings.js';
import { parseUrlPath, type UrlPath } from './url-path.js';
import { sendZip } from './zip.js';

/** A file or folder that the server lets clients see. */
export interface Located {
  /** A `template` is a file whose source the server never sends. */
  type: 'file' | 'template' | 'directory';
  /** The absolute path on disk, with links resolved. */
  path: string;
  stats: Stats;
}

/** Koa middleware that serves a folder. */
export interface ClassicServer {
  (ctx: ParameterizedContext, next: Next): Promise<void>;
  /**
   * What a URL's path (still encoded, as `ctx.path` is) names on disk, or `undefined` if that is
   * missing, hidden, reserved or outside the prefix or root. It tries no index, extension or
   * fallback. A malformed path rejects with a 400 error.
   */
  locate(urlPath: string): Promise<Located | undefined>;
}

/** The path below the prefix, or `undefined` if it is for other middleware. */
function ownPath({ prefix, paths }: Settings, encoded: string): UrlPath | undefined {
  const url = parseUrlPath(encoded);
  if (prefix.length > 0) {
    if (!prefix.every((name, i) => url.segments[i] === name)) return undefined;
    url.segments = url.segments.slice(prefix.length);
  }
  if (paths.isReserved(url.segments)) return undefined;
  if (url.malformed) {
    throw new RequestError(400, 'The path has a NUL byte, or an escape that is not UTF-8');
  }
  return url;
}

/**
 * Serves the files and folders below `root`.
 * @throws {TypeError} if an option is unknown or wrong.
 */
export function classicServer(
  root: string | URL,
  options: ClassicServerOptions = {},
): ClassicServer {
  const settings = serverSettings(root, options);
  const { paths } = settings;
  const folders = new Folders(paths);
  const resources = new Resources(settings, folders);
  const sendListing = listingSender(settings, folders, options.listing ?? {});

  /** Gives `false` if the resource has gone meanwhile. */
  async function send(ctx: Context, next: Next, url: UrlPath, resource: Resource) {
    const { role, place, language } = resource;
    if (role !== 'file' && role !== 'fallback' && redirectToSlash(ctx, url)) return true;
    const headers: Record<string, string> = {};
    if (language) headers['Content-Language'] = language;
    // The fallback stands at every URL, and names the assets of the current release.
    if (role === 'fallback') headers['Cache-Control'] = 'no-cache';
    if (place.kind === 'file') return sendContent(ctx, settings, place, { headers });

    if (role === 'zip') await sendZip(ctx, settings, folders, place);
    else if (role === 'listing') await sendListing(ctx, place);
    else {
      ctx.set(headers);
      await settings.render!(ctx, next, place.realPath);
    }
    return true;
  }

  async function classicServer(ctx: Context, next: Next): Promise<void> {
    const url = settings.methods.has(ctx.method) ? ownPath(settings, ctx.path) : undefined;
    if (!url) return next();
    const reportDisconnect = ignoreDisconnect(ctx);
    const place = url.nameless ? undefined : await paths.find(url.segments);
    if (place?.kind === 'file' && !url.trailingSlash) {
      if (await sendContent(ctx, settings, place)) return;
    } else {
      const resource = await resources.find(ctx, url, place);
      if (resource && (await send(ctx, next, url, resource))) return;
    }
    reportDisconnect();
    return settings.fallthrough ? next() : respondPlainly(ctx, 404);
  }

  async function locate(urlPath: string): Promise<Located | undefined> {
    const url = ownPath(settings, urlPath);
    const place = url && !url.nameless ? await paths.find(url.segments) : undefined;
    if (!place || (url?.trailingSlash && place.kind !== 'directory')) return undefined;
    return { type: place.kind, path: place.realPath, stats: place.stats };
  }

  return Object.assign(classicServer, { locate });
}
