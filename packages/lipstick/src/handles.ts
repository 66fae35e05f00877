// What this package needs from beneath Node's public API, mostly the same things that node:cluster
// uses. A bare handle reads nothing until it is told to, whereas a net.Socket that is sent to
// another process goes on reading on one side and starts reading on the other.
import type { EventEmitter } from 'node:events';
import type { ServerResponse } from 'node:http';
import net from 'node:net';

/** An open TCP connection. */
export interface Handle {
  close(): void;
  readStart(): number;
  readStop(): number;
  getpeername(out: { address?: string }): number;
  _consumed?: boolean;
}

interface Acceptor {
  onconnection?(errno: number, handle?: Handle): void;
}
type ServerInternals = { _handle: Acceptor; _listen2(...address: unknown[]): void };
type SocketInternals = { _handle: Handle | null; _httpMessage?: ServerResponse | null };

/** Has a listening server pass on bare handles, and make no sockets. */
export function acceptHandles(server: net.Server, accept: (handle: Handle) => void): void {
  const acceptor = (server as unknown as ServerInternals)._handle;
  const report = acceptor.onconnection!.bind(acceptor);
  acceptor.onconnection = (errno, handle) => (handle ? accept(handle) : report(errno));
}

/**
 * Makes a server listen without a socket of its own, so that its timeouts, counts, `address()` and
 * `close()` work. Returns the function that gives it a connection.
 */
export function listenByProxy(
  server: net.Server,
  address: net.AddressInfo,
  onClose: () => void,
): (handle: Handle) => void {
  const acceptor: Acceptor & Record<string, unknown> = {
    close: onClose,
    listen: () => 0,
    ref() {},
    unref() {},
    getsockname(out: object) {
      Object.assign(out, address);
      return 0;
    },
  };
  const internals = server as unknown as ServerInternals;
  internals._handle = acceptor;
  internals._listen2(address.address, address.port, address.family === 'IPv6' ? 6 : 4);
  return (handle) => acceptor.onconnection!(0, handle);
}

/** Undefined once the client has reset the connection. */
export function peerAddress(handle: Handle): string | undefined {
  const peer: { address?: string } = {};
  handle.getpeername(peer);
  return peer.address;
}

const readBuffer = Buffer.allocUnsafeSlow(65_536);

/** A socket that buffers nothing. A chunk is valid only until `onChunk` returns. */
export function readFrom(handle: Handle, onChunk: (chunk: Buffer) => void): net.Socket {
  const callback = (length: number): void => onChunk(readBuffer.subarray(0, length));
  const options = { handle, onread: { buffer: readBuffer, callback } };
  return new net.Socket(options as net.SocketConstructorOpts);
}

/** Ends a socket's life in this process, but leaves its connection open and unread. */
export function detach(socket: net.Socket): Handle {
  const internals = socket as unknown as SocketInternals;
  const handle = internals._handle!;
  handle.readStop();
  internals._handle = null;
  socket.destroy();
  return handle;
}

/** Unlike `pause`, this lasts: the HTTP server resumes a socket whenever its request is read. */
export function stopReading(socket: net.Socket): void {
  const handle = (socket as unknown as SocketInternals)._handle!;
  handle.readStop();
  handle.readStart = () => 0;
}

/** Has the HTTP parser take its bytes from `socket.push`, and not straight from the handle. */
export function keepFromParser(handle: Handle): void {
  handle._consumed = true;
}

/** The response that is being written to a socket, until its last byte has left. */
export function responseOn(socket: net.Socket): ServerResponse | undefined {
  return (socket as unknown as SocketInternals)._httpMessage ?? undefined;
}

/** Tells when the other process missed a handle, which happens when it has no descriptor left. */
export function onHandleLost(channel: EventEmitter, listener: () => void): void {
  channel.on('internalMessage', (message: { cmd: string }) => {
    if (message.cmd === 'NODE_HANDLE_NACK') listener();
  });
}
