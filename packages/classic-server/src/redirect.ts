import type { Context } from 'koa';
import { respondPlainly } from './response.js';
import { parseUrlPath, type UrlPath } from './url-path.js';

/**
 * Redirects a folder's URL that lacks its last slash, and says whether it did. The target is
 * relative, so that it is right under any mount or proxy prefix, and can name no other host.
 */
export function redirectToSlash(ctx: Context, url: UrlPath): boolean {
  // koa-mount shows `/files` as `/`, so there only the client's own URL can tell.
  const atMountPoint = ctx.path === '/' && Boolean(ctx.mountPath);
  if (url.trailingSlash && !atMountPoint) return false;
  const original = parseUrlPath(ctx.originalUrl.replace(/[?#].*/s, ''));
  if (original.trailingSlash) return false;
  ctx.set('Location', `./${encodeURIComponent(original.segments.at(-1)!)}/${ctx.search}`);
  // A browser would otherwise remember this even after a file has replaced the folder.
  ctx.set('Cache-Control', 'no-cache');
  respondPlainly(ctx, ctx.method === 'GET' || ctx.method === 'HEAD' ? 301 : 308);
  return true;
}
