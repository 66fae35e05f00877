import { subscribe } from 'node:diagnostics_channel';
import http from 'node:http';
import type { Socket } from 'node:net';
import { setImmediate as afterReads, setTimeout as sleep } from 'node:timers/promises';
import { responseOn } from '../handles.js';
import { REQUEST_START, type RequestStart } from './one-request.js';
import type { Port } from './port.js';

const SWEEP_INTERVAL = 50;

/**
 * Waits until the connections are gone and `hooks` has settled, for at most `timeout` ms, and
 * closes the servers.
 *
 * Closing an idle connection fails the request that its client may be sending just then. So when
 * this worker is `succeeded`, none is closed: a plain one goes back to the primary, and one with
 * TLS ends with its next response, or when its keep-alive time is up.
 */
export async function drain(
  ports: Port[],
  timeout: number,
  succeeded: boolean,
  hooks: Promise<void>,
): Promise<void> {
  const deadline = performance.now() + timeout;
  let hooksSettled = false;
  void hooks.then(() => (hooksSettled = true));

  const makeLast = (socket: Socket, response = responseOn(socket)): void => {
    const label = ports.find((port) => port.sockets.has(socket))?.sockets.get(socket);
    const returnsByItself = succeeded && label?.extent;
    if (label && !returnsByItself && response && !response.headersSent)
      response.shouldKeepAlive = false;
  };
  subscribe(REQUEST_START, (message) => {
    const { socket, response } = message as RequestStart;
    makeLast(socket, response);
  });
  for (const port of ports) for (const socket of port.sockets.keys()) makeLast(socket);

  const isBusy = (): boolean => !hooksSettled || ports.some((port) => port.sockets.size > 0);
  await afterReads();
  while (isBusy() && performance.now() < deadline) {
    await sleep(SWEEP_INTERVAL);
    await afterReads();
    for (const port of ports) {
      if (succeeded && !(port.server instanceof http.Server)) continue;
      for (const socket of idleSockets(port)) {
        if (succeeded) port.giveBack(socket);
        else socket.destroy();
      }
    }
  }

  for (const port of ports) {
    for (const socket of port.sockets.keys()) socket.destroy();
    if (port.isOpen) port.server.close();
  }
  await afterReads();
}

/**
 * The connections on which no request or response is under way. Only the parser knows whether a
 * request has begun, and it tells only through `closeIdleConnections`, so this notes what that
 * would destroy. It would also cut off a response that has ended but not yet been sent.
 */
function idleSockets(port: Port): Socket[] {
  if (!port.server.closeIdleConnections) return [];
  const sockets = [...port.sockets.keys()];
  const idle = new Set(sockets.filter((socket) => port.isUnused(socket)));
  for (const socket of sockets) socket.destroy = () => (idle.add(socket), socket);
  port.server.closeIdleConnections();
  for (const socket of sockets) Reflect.deleteProperty(socket, 'destroy');

  return [...idle].filter(
    (socket) => socket.writable && !responseOn(socket) && !port.sockets.get(socket)?.extent,
  );
}
