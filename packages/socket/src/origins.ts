import type { Context } from 'koa';
import type { Settings } from './options.js';

export function answer(ctx: Context, status: number, text: string): void {
  ctx.status = status;
  ctx.type = 'text';
  ctx.body = text;
}

function isOwn(ctx: Context, origin: string): boolean {
  // Behind a proxy that ends TLS, an https page's request may look plain. The reverse is foreign.
  const scheme = ctx.secure || origin.startsWith('https:') ? 'https' : 'http';
  return URL.parse(`${scheme}://${ctx.host}`)?.origin === origin;
}

/** Whether the page behind this request may use the socket. If not, the answer is set to 403. */
export async function admitOrigin(ctx: Context, origins: Settings['origins']): Promise<boolean> {
  // Browsers always send it. Any other client could send what it likes.
  const origin = ctx.headers.origin ?? ctx.get('sec-websocket-origin');
  if (origin === '' || isOwn(ctx, origin)) return true;
  if (typeof origins === 'function' ? await origins(origin) : origins.includes(origin)) return true;
  answer(ctx, 403, 'This origin may not connect. The "origins" option lists those that may.');
  return false;
}
