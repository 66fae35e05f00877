import type { Server } from 'node:http';
import type { DefaultState } from 'koa';
import type { AnyEvents } from './events.js';
import type { Options } from './options.js';
import { type AnyApp, type SocketOption, SocketServer } from './server.js';
import type { Socket } from './socket.js';

/** What this package adds to `ctx.state`. */
export interface TransportState {
  /** How the request came. The handshake itself comes over `'http'`. */
  transport: 'http' | 'socket';
  /** The id of the socket that carried the request. */
  socketId?: string;
}

/** Like the plain `attach`, with your own subclass of `Socket`, which also gives the types. */
export function attach<S extends { readonly id: string }>(
  app: AnyApp,
  server: Server,
  options: Options & SocketOption<S>,
): SocketServer<S>;
/**
 * Serves `app` over WebSocket too, on the http or https server that already serves it. `In` and
 * `Out` map the names of the events that the server receives and sends to their payloads.
 */
export function attach<In = AnyEvents, Out = AnyEvents, State = DefaultState>(
  app: AnyApp,
  server: Server,
  options?: Options,
): SocketServer<Socket<In, Out, State>>;
export function attach(app: AnyApp, server: Server, options?: Options): SocketServer {
  return new SocketServer(app, server, options);
}
