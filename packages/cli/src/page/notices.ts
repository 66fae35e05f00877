import type { UploadFailure, UploadSuccess } from '@koalition/upload';
import type { Context } from 'koa';
import { createHash } from 'node:crypto';
import { escape, readAsset } from './html.js';
import { textFor } from './language.js';

const style = readAsset('notice.css');
const loginScript = readAsset('login.js');
const hash = (code: string): string =>
  `'sha256-${createHash('sha256').update(code).digest('base64')}'`;
const policy = [
  "default-src 'none'",
  `style-src ${hash(style)}`,
  `script-src ${hash(loginScript)}`,
  'img-src data:',
  "form-action 'self'",
  "frame-ancestors 'none'",
].join('; ');

/** Whether a person is looking: browsers ask for HTML by name, and programs for anything. */
export function wantsPage(ctx: Context): boolean {
  ctx.vary('Accept');
  return ctx.accepts('json', 'html') === 'html';
}

function show(ctx: Context, title: string, content: string): void {
  ctx.set({ 'Content-Security-Policy': policy, 'Cache-Control': 'no-store' });
  ctx.type = 'html';
  ctx.body = `<!doctype html>
<html lang="${ctx.state.language}">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<link rel="icon" href="data:,">
<style>${style}</style>
<main><h1>${title}</h1>${content}</main>
</html>`;
}

export function showLogin(ctx: Context, wasWrong: boolean): void {
  const text = textFor(ctx);
  const form = `<form method="post">
  <label for="token">${text.token}</label>
  <input id="token" name="token" type="password" autocomplete="current-password" required autofocus>
  ${wasWrong ? `<p class="problem" role="alert">${text.wrongToken}</p>` : ''}
  <button class="button">${text.logIn}</button>
</form>
<script type="module">${loginScript}</script>`;
  show(ctx, text.locked, form);
}

export function showProblems(
  ctx: Context,
  title: string,
  problems: { filename?: string; message: string }[],
  back: string,
): void {
  const items = problems.map(
    ({ filename = '', message }) =>
      `<p><bdi>${escape(filename)}</bdi><span class="problem">${escape(message)}</span></p>`,
  );
  const link = `<a class="button" href="${escape(back)}">${textFor(ctx).back}</a>`;
  show(ctx, title, items.join('') + link);
}

/** Turns an upload's answer into what a form without JavaScript needs. */
export function showOutcome(ctx: Context, folderUrl: string): void {
  const answer = ctx.body as UploadSuccess | UploadFailure;
  const text = textFor(ctx);
  if (answer.result === 'error') return showProblems(ctx, text.failed, [answer.error], folderUrl);

  const refused = Object.values(answer.success)
    .flatMap((entries) => entries ?? [])
    .flatMap(({ filename, error }) => (error ? [{ filename, message: error.message }] : []));
  ctx.status = refused.length > 0 ? 422 : 303;
  if (refused.length > 0) showProblems(ctx, text.notStored, refused, folderUrl);
  else ctx.redirect(folderUrl);
}
