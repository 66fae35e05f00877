import acceptLanguage from '@koalition/accept-language';
import Koa from 'koa';
import { answerErrors, reportError } from './errors.js';
import { sharedFolder } from './folder.js';
import { refuseOtherSites } from './guards/other-sites.js';
import { dropStalled } from './guards/timeouts.js';
import { requireToken } from './guards/token.js';
import { logRequests } from './output.js';
import { pageAssets } from './page/assets.js';
import { perLanguage } from './page/language.js';
import { messages } from './page/messages.js';
import type { Settings } from './settings.js';
import { thumbnails } from './thumbnails/thumbnails.js';

/** A request goes through these steps from top to bottom, until one of them answers it. */
export async function createApp(settings: Settings): Promise<Koa> {
  const { root, token, upload } = settings;
  const files = sharedFolder(settings);
  const app = new Koa();
  app.on('error', reportError);

  app.use(logRequests);
  app.use(dropStalled);
  app.use(acceptLanguage({ supported: Object.keys(messages) }));
  app.use(answerErrors);
  app.use(refuseOtherSites(settings));
  if (token) app.use(requireToken(token.value));

  if (upload) {
    const { formUploads, resumableUploads, rulesFor } = await import('./uploads.js');
    app.use(pageAssets());
    app.use(perLanguage((text) => resumableUploads(files, root, rulesFor(upload, text))));
    app.use(perLanguage((text) => formUploads(files, root, rulesFor(upload, text))));
  }
  app.use(thumbnails(files));
  app.use(files);

  app.use((ctx) => {
    const isRead = ctx.method === 'GET' || ctx.method === 'HEAD';
    if (isRead) ctx.throw(404, 'There is no such file or folder.');
    const headers = { Allow: upload ? 'GET, HEAD, POST' : 'GET, HEAD' };
    const hint = upload ? 'To upload, POST a form to a folder.' : 'The server is read-only.';
    ctx.throw(405, `${ctx.method} is not allowed. ${hint}`, { headers });
  });
  return app;
}
