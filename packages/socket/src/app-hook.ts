import type { IncomingMessage } from 'node:http';
import type Koa from 'koa';
import type { Context } from 'koa';
import { serveCookies } from './cookie-endpoint.js';
import type { Handshake } from './handshake.js';
import type { Settings } from './options.js';
import { SocketRequest } from './request.js';

type Run = (ctx: Context) => Promise<unknown>;

interface Handling {
  handleRequest(ctx: Context, run: Run): Promise<void>;
}

/**
 * Puts the socket's own steps ahead of all the app's middleware. `app.use` cannot: `attach` comes
 * after the routes, and after `app.listen` has composed them.
 */
export function hookApp(
  app: Koa,
  settings: Settings,
  handshakes: WeakMap<IncomingMessage, Handshake>,
): void {
  const handling = app as unknown as Handling;
  const handleRequest = handling.handleRequest.bind(app);
  const cookiesUrl = `${settings.path}?cookies`;
  handling.handleRequest = (ctx, run) => {
    const { req, state } = ctx;
    if (req instanceof SocketRequest) {
      state.transport = 'socket';
      state.socketId = req.socketId;
      return handleRequest(ctx, run);
    }
    state.transport = 'http';
    if (req.method === 'POST' && req.url === cookiesUrl) {
      return handleRequest(ctx, () => serveCookies(ctx, settings));
    }
    const handshake = handshakes.get(req);
    return handleRequest(ctx, handshake ? () => handshake.guard(ctx, run) : run);
  };
}
