import http, { type IncomingMessage, type Server } from 'node:http';
import type { Socket } from 'node:net';

export type UpgradeHandler = (req: IncomingMessage, socket: Socket, head: Buffer) => void;

const routesOf = new WeakMap<Server, Map<string, UpgradeHandler>>();

/**
 * Once a server has an `upgrade` listener, Node no longer treats any request with an Upgrade
 * header as an ordinary one, such as the `h2c` that curl and Java offer. This hands them back.
 */
function serveAsOrdinary(server: Server, req: IncomingMessage, socket: Socket, rest: Buffer): void {
  // With no `upgrade` listener of its own, this one parses the request as Node otherwise would.
  const parser = http.createServer((request, response) => {
    response.shouldKeepAlive = false;
    const { requestTimeout } = server;
    if (requestTimeout > 0) {
      const timer = setTimeout(() => request.complete || socket.destroy(), requestTimeout);
      socket.once('close', () => clearTimeout(timer));
    }
    server.emit('request', request, response);
  });
  parser.timeout = server.timeout;
  const fields = req.rawHeaders.map((text, index) => (index % 2 ? `${text}\r\n` : `${text}: `));
  const head = `${req.method} ${req.url} HTTP/${req.httpVersion}\r\n${fields.join('')}\r\n`;
  socket.unshift(Buffer.concat([Buffer.from(head, 'latin1'), rest]));
  parser.emit('connection', socket);
}

function listen(server: Server): Map<string, UpgradeHandler> {
  const routes = new Map<string, UpgradeHandler>();
  routesOf.set(server, routes);
  server.on('upgrade', (req, duplex, head) => {
    const socket = duplex as Socket;
    const isWebSocket = req.headers.upgrade?.toLowerCase() === 'websocket';
    const handler = isWebSocket ? routes.get(req.url!.split('?', 1)[0]!) : undefined;
    if (handler) handler(req, socket, head);
    else if (server.listenerCount('upgrade') === 1) serveAsOrdinary(server, req, socket, head);
  });
  return routes;
}

const closedRoutes = new WeakSet<UpgradeHandler>();

/**
 * Gives WebSocket upgrades at `path` to `handler`, and leaves all others as they were. The
 * function that it returns allows another handler to take the path.
 */
export function routeUpgrades(server: Server, path: string, handler: UpgradeHandler): () => void {
  const routes = routesOf.get(server) ?? listen(server);
  const present = routes.get(path);
  if (present && !closedRoutes.has(present)) {
    throw new TypeError(`This server already has sockets at ${path}. Give each its own "path".`);
  }
  routes.set(path, handler);
  return () => closedRoutes.add(handler);
}
