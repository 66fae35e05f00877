import type { Context, Next } from 'koa';

/** For the server, in milliseconds. A transfer may take any time, as long as it moves. */
export const TIMEOUTS = { requestTimeout: 0, headersTimeout: 60_000, timeout: 120_000 };

/** How long a client may go on sending a body that has already been answered. */
const LINGER = 30_000;

/** Ends the connections that `requestTimeout` would have, and spares those that make progress. */
export function dropStalled({ req, res, socket }: Context, next: Next): Promise<void> {
  res.on('timeout', () => {
    // Between request and answer the silence is ours: syncing a large file takes time.
    if (!req.complete || res.headersSent) socket.destroy();
  });
  res.once('finish', () => {
    if (!req.complete) setTimeout(() => req.complete || socket.destroy(), LINGER).unref();
  });
  return next();
}
