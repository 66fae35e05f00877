import classicServer, { sendFile } from '@koalition/classic-server';
import type { Middleware } from 'koa';
import { ASSETS } from './html.js';

/** Names the command's URLs and its folder. No shared file can have it, as it starts with a dot. */
export const OWN = '.koalition';

/** Serves the scripts of the drop zone, and lets the listing load them. */
export function pageAssets(): Middleware {
  const scripts = classicServer(new URL('upload', ASSETS), {
    urlPrefix: `/${OWN}/scripts`,
    showDirContents: false,
  });
  const tusFolder = new URL('.', import.meta.resolve('tus-js-client/dist/tus.min.js'));

  return async function pageAssets(ctx, next) {
    if (ctx.method === 'GET' && ctx.path === `/${OWN}/scripts/tus.js`) {
      return sendFile(ctx, 'tus.min.js', { root: tusFolder });
    }
    await (ctx.path.startsWith(`/${OWN}/`) ? scripts(ctx, next) : next());
    if (!ctx.state.hasDropZone) return;
    // The page's own script may load others. `'self'` would admit uploaded ones too.
    const policy = String(ctx.response.get('Content-Security-Policy'));
    ctx.set('Content-Security-Policy', policy.replace('script-src ', "$&'strict-dynamic' "));
  };
}
