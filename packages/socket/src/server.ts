import type { IncomingMessage, Server } from 'node:http';
import { Server as NetServer, type Socket as TcpSocket } from 'node:net';
import type Koa from 'koa';
import { type WebSocket, WebSocketServer } from 'ws';
import { hookApp } from './app-hook.js';
import { Connection, type Host } from './connection.js';
import type { Name, Payload } from './events.js';
import { type Accepted, Handshake } from './handshake.js';
import { checkRooms, Hub } from './hub.js';
import { checkHandlers } from './listeners.js';
import { expect, type Options, resolveOptions } from './options.js';
import { room, type Room, type SentBy, Socket } from './socket.js';
import { routeUpgrades } from './upgrades.js';
import { PROTOCOL } from './wire.js';

// oxlint-disable-next-line typescript/no-explicit-any
export type AnyApp = Koa<any, any>;

/** The `Socket` option: a subclass of `Socket`, of which the server makes one for each client. */
export interface SocketOption<S> {
  Socket: new (connection: unknown) => S;
}

function checkId(id: string): string {
  if (typeof id === 'string') return id;
  throw new TypeError("A socket's id must be a string");
}

/** The sockets of one app at one path. `attach` makes one; to add methods, extend it. */
export class SocketServer<S extends { readonly id: string } = Socket> {
  /** Resolves when events from other processes first arrive; at once without an adapter. */
  readonly ready: Promise<void>;
  readonly #host: Host;
  readonly #Socket: SocketOption<S>['Socket'];
  readonly #webSockets: WebSocketServer;
  readonly #handshakes = new WeakMap<IncomingMessage, Handshake>();
  readonly #responseLines = new WeakMap<IncomingMessage, string[]>();
  readonly #arriving = new Set<TcpSocket>();
  readonly #sockets = new Map<Connection, S | undefined>();
  readonly #handlers: ((socket: S) => unknown)[] = [];
  readonly #freePath: () => void;
  #closing: Promise<void> | undefined;

  constructor(app: AnyApp, server: Server, options: Options & Partial<SocketOption<S>> = {}) {
    if (typeof app?.callback !== 'function' || !(server instanceof NetServer)) {
      throw new TypeError('Expected a Koa app and its server: attach(app, app.listen(3000))');
    }
    const settings = resolveOptions(options);
    const Class: unknown = options.Socket ?? Socket;
    const isSubclass = typeof Class === 'function' && Class.prototype instanceof Socket;
    expect(Class === Socket || isSubclass, 'Socket', 'a class that extends Socket');
    this.#Socket = Class as SocketOption<S>['Socket'];
    this.#freePath = routeUpgrades(server, settings.path, (...args) => this.#upgrade(...args));
    hookApp(app, settings, this.#handshakes);

    // Composed on first use, when the app has all its middleware and error listeners.
    let callback: Host['runApp'] | undefined;
    const runApp: Host['runApp'] = (req, res) => (callback ??= app.callback())(req, res);
    this.#host = { settings, server, hub: new Hub(settings), runApp };
    this.ready = this.#host.hub.channel?.ready ?? Promise.resolve();

    this.#webSockets = new WebSocketServer({
      noServer: true,
      clientTracking: false,
      perMessageDeflate: false,
      maxPayload: settings.limits.frameSize,
      handleProtocols: () => PROTOCOL,
    }).on('headers', (lines, req) => lines.push(...this.#responseLines.get(req)!));

    // A server waits in `close` for its WebSockets, and has no event that says it is closing.
    const closeServer = server.close.bind(server);
    server.close = (done) => {
      void this.close();
      return closeServer(done);
    };
  }

  /** How many clients are connected to this process. */
  get size(): number {
    return this.#host.hub.members.size;
  }

  /** The socket with this id, if it is connected to this process. */
  get(id: string): S | undefined {
    const connection = this.#host.hub.members.get(id);
    return connection && this.#sockets.get(connection);
  }

  /**
   * Calls `handler` once for each socket, those already connected included. If it throws or
   * rejects, the error is logged and that socket is closed.
   */
  connect(handler: (socket: S) => unknown): this {
    checkHandlers([handler]);
    this.#handlers.push(handler);
    for (const connection of this.#host.hub.members.values()) this.#greet(connection, handler);
    return this;
  }

  /** Sends JSON or bytes to every client. It throws a RangeError above `limits.frameSize`. */
  send<N extends Name<SentBy<S>>>(name: N, ...[data]: Payload<SentBy<S>[N]>): this {
    this.#host.hub.send({}, name, data);
    return this;
  }

  /** Sends to one client, in whichever process. If it has gone, nothing happens. */
  sendTo<N extends Name<SentBy<S>>>(id: string, name: N, ...[data]: Payload<SentBy<S>[N]>): this {
    this.#host.hub.send({ id: checkId(id) }, name, data);
    return this;
  }

  /** Sends to every client but one. Without an id, as over HTTP, it sends to all. */
  sendExclude<N extends Name<SentBy<S>>>(
    id: string | undefined,
    name: N,
    ...[data]: Payload<SentBy<S>[N]>
  ): this {
    this.#host.hub.send({ except: id === undefined ? id : checkId(id) }, name, data);
    return this;
  }

  /** The clients in any of these rooms. Each gets an event once. */
  to(...rooms: string[]): Room<SentBy<S>> {
    return room(this.#host.hub, { rooms: checkRooms(rooms) });
  }

  /**
   * Refuses new sockets, tells clients to reconnect, and resolves when their requests in flight
   * are done or `drainTimeout` has passed. The HTTP server stays open; closing it calls this.
   */
  close(): Promise<void> {
    return (this.#closing ??= this.#drain());
  }

  async #drain(): Promise<void> {
    const { settings, hub } = this.#host;
    this.#freePath();
    // From here on, ws answers 503.
    this.#webSockets.close();
    const connections = [...this.#sockets.keys()];
    const arriving = [...this.#arriving];
    const deadline = setTimeout(() => {
      for (const connection of connections) connection.terminate('The server shut down');
      for (const tcp of arriving) tcp.destroy();
    }, settings.drainTimeout);
    for (const connection of connections) connection.drain();
    await Promise.all([
      ...connections.map((connection) => connection.closed),
      ...arriving.map((tcp) => new Promise((resolve) => tcp.once('close', resolve))),
    ]);
    clearTimeout(deadline);
    try {
      await hub.channel?.close();
    } catch (error) {
      settings.logger.error(error);
    }
  }

  #upgrade(req: IncomingMessage, tcp: TcpSocket, head: Buffer): void {
    this.#arriving.add(tcp);
    tcp.once('close', () => this.#arriving.delete(tcp));
    const handshake = new Handshake(this.#host, tcp, (accepted) => {
      this.#responseLines.set(req, accepted.lines);
      this.#webSockets.handleUpgrade(req, tcp, head, (ws) => {
        this.#arriving.delete(tcp);
        this.#admit(ws, accepted);
      });
    });
    this.#handshakes.set(req, handshake);
    handshake.start(req);
  }

  #admit(ws: WebSocket, accepted: Accepted): void {
    const connection = new Connection(this.#host, ws, accepted);
    this.#sockets.set(connection, undefined);
    void connection.closed.then(() => this.#sockets.delete(connection));
    void connection.greet(() => this.#sockets.set(connection, new this.#Socket(connection)));
    for (const handler of Array.from(this.#handlers)) this.#greet(connection, handler);
  }

  #greet(connection: Connection, handler: (socket: S) => unknown): void {
    const socket = this.get(connection.id);
    if (socket) void connection.greet(() => handler(socket));
  }
}
