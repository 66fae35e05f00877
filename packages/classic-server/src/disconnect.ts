import type { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import type { Context } from 'koa';
import { codeOf } from './errors.js';

const DISCONNECTS = new Set([
  'ECONNRESET',
  'ECONNABORTED',
  'EPIPE',
  'ERR_STREAM_PREMATURE_CLOSE',
  'ERR_STREAM_UNABLE_TO_PIPE',
]);

/**
 * Koa reports a client that leaves in mid-download as an error of the app. It is none. Gives the
 * function that undoes this, for a request that turns out to be someone else's.
 */
export function ignoreDisconnect(ctx: Context): () => void {
  // oxlint-disable-next-line typescript/unbound-method
  const report = ctx.onerror;
  ctx.onerror = (error) => {
    if (!error || (DISCONNECTS.has(codeOf(error)) && !ctx.req.socket.writable)) return;
    report.call(ctx, error);
  };
  return () => void (ctx.onerror = report);
}

const bodies = new WeakMap<Socket, Set<Readable>>();

/**
 * Makes a stream the body, and destroys it if the connection closes. Koa does so too, except for
 * a pipelined response that is still waiting for its turn.
 */
export function setStreamBody(ctx: Context, stream: Readable): void {
  ctx.body = stream;
  const { socket } = ctx.req;
  if (socket.destroyed) return void stream.destroy();
  const open = bodies.get(socket) ?? new Set();
  if (!bodies.has(socket)) {
    bodies.set(socket, open);
    socket.once('close', () => open.forEach((body) => body.destroy()));
  }
  open.add(stream);
  stream.once('close', () => open.delete(stream));
}
