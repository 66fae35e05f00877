import http from 'node:http';
import type net from 'node:net';
import tls from 'node:tls';
import type { Courier, Parcel } from '../courier.js';
import { detach, type Handle, keepFromParser, listenByProxy } from '../handles.js';
import type { HeadLimits, Label } from '../protocol.js';
import { serveOneRequest } from './one-request.js';

/** Node keeps a connection this much longer than it tells the client. */
const KEEP_ALIVE_MARGIN = 1000;
/** Stand-ins for a server's timeouts that are switched off. */
const HEAD_TIMEOUT = 60_000;
const IDLE_TIMEOUT = 3_600_000;
/** A timer that is set for longer fires at once. */
const LONGEST_TIMER = 2 ** 31 - 1;

/** The label of a TLS socket, or of a stream that the app itself gave to its server. */
const NOT_HANDED_OVER: Label = { port: '' };

/** One of the app's servers, fed by the primary. */
export class Port {
  /** An https or other server has only some of these properties. */
  readonly server: net.Server & Partial<http.Server> & { maxHeaderSize?: number };
  /** With TLS, both the encrypted sockets and the clear ones on top. */
  readonly sockets = new Map<net.Socket, Label>();
  isOpen = true;

  readonly #name: string;
  readonly #courier: Courier;
  readonly #accept: (handle: Handle) => void;
  #arriving: Label | undefined;
  #arrived: net.Socket | undefined;

  constructor(
    name: string,
    server: net.Server,
    address: net.AddressInfo,
    courier: Courier,
    onClose: () => void,
  ) {
    this.#name = name;
    this.server = server as Port['server'];
    this.#courier = courier;
    const track = (socket: net.Socket): void => {
      this.#arrived = socket;
      this.sockets.set(socket, this.#arriving ?? NOT_HANDED_OVER);
      socket.on('close', () => this.sockets.delete(socket));
    };
    server.prependListener('connection', track);
    if (server instanceof tls.Server) server.prependListener('secureConnection', track);
    this.#accept = listenByProxy(server, address, () => {
      this.isOpen = false;
      onClose();
    });
  }

  get limits(): HeadLimits {
    return {
      timeout: Math.min(this.server.headersTimeout || HEAD_TIMEOUT, LONGEST_TIMER),
      // Node does not count separators. The exact limit is for its parser to apply.
      size: 2 * (this.server.maxHeaderSize || http.maxHeaderSize),
    };
  }

  take({ handle, label }: Parcel): void {
    if (!this.isOpen) return handle.close();
    if (label.extent) keepFromParser(handle);
    const socket = this.#toSocket(handle, label);
    if (!socket || socket.destroyed || label.bytes === undefined) return;
    if (label.extent)
      serveOneRequest(socket, label.extent, (unread) => this.giveBack(socket, unread));
    socket.push(Buffer.from(label.bytes, 'base64'));
  }

  /** Returns a plain connection that is between requests to the primary. */
  giveBack(socket: net.Socket, unread?: Buffer): void {
    if (this.sockets.get(socket) === NOT_HANDED_OVER) return void socket.destroy();
    const { keepAliveTimeout } = this.server;
    const idleTimeout = keepAliveTimeout ? keepAliveTimeout + KEEP_ALIVE_MARGIN : IDLE_TIMEOUT;
    const label: Label = { port: this.#name };
    if (!this.isUnused(socket)) label.idleTimeout = Math.min(idleTimeout, LONGEST_TIMER);
    if (unread?.length) label.bytes = unread.toString('base64');
    // A socket remembers its peer once asked, and a logger may ask after the response.
    // One with no peer has been reset.
    if (socket.remoteAddress === undefined) return void socket.destroy();
    this.#courier.deliver({ handle: detach(socket), label });
  }

  isUnused(socket: net.Socket): boolean {
    return socket.bytesRead === 0 && this.sockets.get(socket)?.bytes === undefined;
  }

  /** Gives nothing if the server turned it away, for `maxConnections` say. */
  #toSocket(handle: Handle, label: Label): net.Socket | undefined {
    this.#arriving = label;
    this.#arrived = undefined;
    this.#accept(handle);
    this.#arriving = undefined;
    return this.#arrived;
  }
}
