import { randomUUID } from 'node:crypto';
import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { Socket as TcpSocket } from 'node:net';
import type { WebSocket } from 'ws';
import { decodeEvent, isEventName } from './events.js';
import type { Accepted } from './handshake.js';
import type { Hub } from './hub.js';
import { Listeners } from './listeners.js';
import type { Settings } from './options.js';
import { Outlet } from './outlet.js';
import { Requests } from './requests.js';
import { BadFrame, CloseCode, decode, encode, type Frame, Type } from './wire.js';

/** What a connection needs from its server. */
export interface Host {
  settings: Settings;
  server: Server;
  hub: Hub;
  runApp(req: IncomingMessage, res: ServerResponse): Promise<void>;
}

const HEARTBEAT = encode(Type.heartbeat);
/** How long a client that is asked to leave has to confirm that it will send nothing new. */
const LEAVE_GRACE = 2000;
const ASKED_TO_LEAVE = 'The server asked the client to leave';

/** One WebSocket: it sorts frames into requests and events, and decides when to hang up. */
export class Connection {
  readonly id = randomUUID();
  readonly rooms = new Set<string>();
  readonly host: Host;
  readonly state: object;
  readonly tcp: TcpSocket;
  readonly outlet: Outlet;
  readonly listeners: Listeners;
  readonly closed: Promise<void>;
  readonly #ws: WebSocket;
  readonly #requests: Requests;
  readonly #timers: NodeJS.Timeout[] = [];
  /** `connect` handlers that are still at work. */
  #greeting = 0;
  #leaving = false;
  #warned = false;

  constructor(host: Host, ws: WebSocket, accepted: Accepted) {
    const { limits, logger, heartbeat, idleTimeout } = host.settings;
    this.host = host;
    this.state = accepted.ctx.state;
    this.tcp = accepted.ctx.req.socket;
    this.#ws = ws;
    this.listeners = new Listeners(4 * limits.frameSize, (cause, name) =>
      logger.error(new Error(`A handler of ${JSON.stringify(name)} failed`, { cause })),
    );
    const isOpen = () => ws.readyState === ws.OPEN;
    this.outlet = new Outlet(this.tcp, limits.buffer, isOpen, () =>
      this.#cutOff(`The client reads too slowly for limits.buffer (${limits.buffer} bytes)`),
    );
    this.#requests = new Requests(this, accepted);

    const idle = setTimeout(() => this.#cutOff('The client is silent'), idleTimeout);
    const beat = setInterval(() => {
      // Browsers answer a ping by themselves, but do not show it to the page.
      ws.ping();
      this.outlet.send(HEARTBEAT);
    }, heartbeat);
    this.#timers.push(idle, beat);
    this.tcp.on('data', () => idle.refresh());
    this.tcp.on('drain', () => this.#requests.resume());
    ws.on('message', (message, isBinary) => this.#receive(message as Buffer, isBinary));
    ws.on('error', (error) => this.#stop(error.message));
    this.closed = new Promise((resolve) => {
      ws.on('close', () => {
        for (const timer of this.#timers) clearTimeout(timer);
        this.#stop('The connection closed');
        resolve();
      });
    });

    host.hub.members.set(this.id, this);
    const { frameSize, requests } = limits;
    this.outlet.send(encode(Type.hello, 0, { id: this.id, idleTimeout, frameSize, requests }));
  }

  /** Runs a `connect` handler. No event is dropped until it is done, and its failure hangs up. */
  async greet(handler: () => unknown): Promise<void> {
    this.#greeting += 1;
    try {
      await handler();
    } catch (cause) {
      this.host.settings.logger.error(new Error('A connect handler failed', { cause }));
      this.close(CloseCode.failure, 'The server failed');
    }
    if (--this.#greeting === 0) this.#ws.resume();
  }

  /** Asks the client to go elsewhere, and hangs up when its requests in flight are done. */
  drain(): void {
    if (this.#leaving || this.#ws.readyState === this.#ws.CLOSED) return;
    this.#leaving = true;
    this.outlet.send(encode(Type.leave));
    this.#timers.push(setTimeout(() => this.#retire(ASKED_TO_LEAVE), LEAVE_GRACE));
  }

  closeIfDrained(): void {
    if (this.#isMember || !this.#requests.isIdle || this.#ws.readyState !== this.#ws.OPEN) return;
    // Not `close`: a response that has been sent whole may still be winding up.
    this.outlet.flush();
    this.#ws.close(CloseCode.goingAway, 'Drained');
  }

  close(code: number, reason: string): void {
    this.outlet.flush();
    // A close frame has room for 123 bytes of reason.
    const { read } = new TextEncoder().encodeInto(reason, new Uint8Array(123));
    this.#ws.close(code, reason.slice(0, read));
    this.#ws.resume();
    this.#stop(reason);
  }

  terminate(reason: string): void {
    this.#ws.terminate();
    this.#stop(reason);
  }

  get #isMember(): boolean {
    return this.host.hub.members.has(this.id);
  }

  #receive(message: Buffer, isBinary: boolean): void {
    if (this.#ws.readyState !== this.#ws.OPEN) return;
    try {
      if (isBinary) this.#route(decode(message));
      else this.#event(decodeEvent(message), message.length);
    } catch (error) {
      if (error instanceof BadFrame) return this.close(CloseCode.badFrame, error.message);
      this.host.settings.logger.error(error);
      this.close(CloseCode.failure, 'The server failed');
    }
  }

  #route(frame: Frame): void {
    const { type, meta, payload } = frame;
    if (type === Type.bytes) {
      const size = payload.length + (typeof meta === 'string' ? meta.length : 0);
      this.#event([meta, Buffer.from(payload)], size);
    } else if (type === Type.leave) {
      this.#retire(this.#leaving ? ASKED_TO_LEAVE : 'The client left');
    } else {
      this.#requests.receive(frame);
    }
  }

  #event([name, data]: [unknown, unknown?], size: number): void {
    if (!isEventName(name)) throw new BadFrame('An event has a malformed or reserved name');
    if (!this.#isMember) return;
    this.listeners.deliver(name, data, size);
    if (!this.listeners.overfull) return;
    if (this.#greeting > 0) return this.#ws.pause();
    const dropped = JSON.stringify(this.listeners.trim()?.slice(0, 100));
    if (!dropped || this.#warned) return;
    this.#warned = true;
    this.host.settings.logger.info(`Socket ${this.id} drops events with no handler: ${dropped}`);
  }

  #cutOff(reason: string): void {
    this.host.settings.logger.info(`Socket ${this.id} is cut off. ${reason}`);
    this.terminate(reason);
  }

  /** Ends events and new requests. Requests in flight go on. */
  #retire(reason: string): void {
    this.#requests.refuseMore();
    if (!this.#isMember) return;
    this.host.hub.remove(this);
    // Later, since this may be the middle of a broadcast or of another handler.
    queueMicrotask(() => {
      this.listeners.deliver('disconnect', reason, 0);
      this.closeIfDrained();
    });
  }

  #stop(reason: string): void {
    this.#retire(reason);
    this.#requests.abort();
  }
}
