import { subscribe } from 'node:diagnostics_channel';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { stopReading } from '../handles.js';
import type { Extent } from '../protocol.js';
import { RequestMeter } from './request-meter.js';

/** What Node publishes before any listener sees a request. */
export interface RequestStart {
  request: IncomingMessage;
  response: ServerResponse;
  socket: Socket;
}
export const REQUEST_START = 'http.server.request.start';

/** Reading goes on behind a request, to notice a client that leaves, until this much is held. */
const MAX_UNREAD = 65_536;

let observers: WeakMap<Socket, (start: RequestStart) => void> | undefined;

// The 'request' event would not do: Socket.IO takes its listeners over, and `Expect` bypasses it.
function onRequest(socket: Socket, observer: (start: RequestStart) => void): void {
  if (!observers) {
    observers = new WeakMap();
    subscribe(REQUEST_START, (message) => {
      const start = message as RequestStart;
      observers!.get(start.socket)?.(start);
    });
  }
  observers.set(socket, observer);
}

/**
 * Lets the server see one request on this socket, since the next may be another worker's. Calls
 * `served` with the bytes that came after it, once it is answered, if the connection can go on.
 */
export function serveOneRequest(
  socket: Socket,
  extent: Extent,
  served: (unread: Buffer) => void,
): void {
  const meter = new RequestMeter(extent);
  const unread: Buffer[] = [];
  let unreadLength = 0;
  let request: IncomingMessage | undefined;
  let isAnswered = false;

  const finish = (): void => {
    if (!isAnswered || !request?.complete || !socket.writable || !socket.readable) return;
    if (meter.isDone) served(Buffer.concat(unread));
    // The parser saw an end where the meter saw none, so nobody knows where the next one starts.
    else socket.destroySoon();
  };

  onRequest(socket, (start) => {
    if (request) return void socket.destroy();
    request = start.request.once('end', finish);
    if (extent.body === 'rest') start.response.shouldKeepAlive = false;
    start.response.once('close', () => {
      isAnswered = true;
      finish();
    });
  });

  const push = socket.push.bind(socket);
  socket.push = (chunk: Buffer | null): boolean => {
    if (chunk === null) return push(null);
    const length = meter.take(chunk);
    if (length < chunk.length) {
      unread.push(chunk.subarray(length));
      unreadLength += chunk.length - length;
      if (unreadLength >= MAX_UNREAD) stopReading(socket);
    }
    if (isAnswered && meter.isDone) setImmediate(finish);
    return length === 0 || push(chunk.subarray(0, length));
  };
}
