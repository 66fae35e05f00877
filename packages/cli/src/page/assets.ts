import classicServer, { sendFile } from '@koalition/classic-server';
import type { Middleware } from 'koa';
import { ASSETS } from './html.js';

/** Names the command's URLs and its folder. No shared file can have it, as it starts with a dot. */
export const OWN = '.koalition';

/** Serves the scripts of the drop zone. */
export function pageAssets(): Middleware {
  const scripts = classicServer(new URL('upload', ASSETS), {
    urlPrefix: `/${OWN}/scripts`,
    showDirContents: false,
  });
  const tusFolder = new URL('.', import.meta.resolve('tus-js-client/dist/tus.min.js'));

  return function pageAssets(ctx, next) {
    const isTus = ctx.method === 'GET' && ctx.path === `/${OWN}/scripts/tus.js`;
    return isTus ? sendFile(ctx, 'tus.min.js', { root: tusFolder }) : scripts(ctx, next);
  };
}
