import http from 'node:http';
import net from 'node:net';
import { checkNames, checkType, portOrDefault, wrong } from './checks.js';
import { MAIN_PORT } from './protocol.js';
import { currentWorker } from './worker/current.js';

/** A Koa app or a request handler. */
export type App = { callback(): http.RequestListener } | http.RequestListener;

export interface ListenOptions {
  /** Used when the app runs alone. Default: the `PORT` variable, then 3000. */
  port?: number | string;
  /** Used when the app runs alone. Default: all addresses. */
  host?: string;
  /** Which of the cluster's `namedPorts` to serve. Default: its main port. */
  name?: string;
  /** Awaited before the server listens. If it throws, the worker has failed to start. */
  setup?: () => unknown;
  /** Called when the worker is told to stop: the time to end WebSockets and event streams. */
  drain?: () => unknown;
  /** Awaited after the worker's last connection. Run alone, it follows the server's `close`. */
  cleanup?: () => unknown;
}

type Where = number | string | ListenOptions;

/**
 * In a worker, serves the connections that the primary hands over. Anywhere else, listens as
 * `app.listen` does. Returns the server.
 */
export function listen<S extends net.Server>(server: S, port?: Where, callback?: () => void): S;
export function listen<S extends net.Server>(server: S, callback: () => void): S;
export function listen(app: App, port?: Where, callback?: () => void): http.Server;
export function listen(app: App, callback: () => void): http.Server;
export function listen(
  app: App | net.Server,
  where?: Where | (() => void),
  callback?: () => void,
): net.Server {
  if (typeof where === 'function') return listen(app as App, undefined, where);
  const options = typeof where === 'object' && where !== null ? where : { port: where };
  checkNames(options, ['port', 'host', 'name', 'setup', 'drain', 'cleanup']);
  for (const key of ['host', 'name'] as const) checkType(key, options[key], 'string');
  for (const key of ['setup', 'drain', 'cleanup'] as const)
    checkType(key, options[key], 'function');
  checkType('callback', callback, 'function');

  const server = toServer(app);
  const worker = currentWorker();
  if (callback) server.once('listening', callback);
  if (worker) worker.serve(server, options.name ?? MAIN_PORT, options);
  else listenAlone(server, options);
  return server;
}

/** This worker's slot, from 0, which its successors inherit. Undefined outside a worker. */
export function slot(): number | undefined {
  return currentWorker()?.slot;
}

function toServer(app: App | net.Server): net.Server {
  if (app instanceof net.Server) return app;
  if (typeof app === 'function') return http.createServer(app);
  if (typeof app?.callback === 'function') return http.createServer(app.callback());
  throw wrong('app', 'a Koa app, a request handler, or an http or https server', app);
}

function listenAlone(server: net.Server, { port, host, setup, cleanup }: ListenOptions): void {
  const address = { port: portOrDefault(port), host };
  const run = (step: () => unknown): void => {
    (async () => step())().catch((error) => process.nextTick(() => server.emit('error', error)));
  };
  if (cleanup) server.once('close', () => run(cleanup));
  if (!setup) return void server.listen(address);
  run(async () => {
    await setup();
    server.listen(address);
  });
}
