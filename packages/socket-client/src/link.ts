import { type Carrier, Exchange } from './exchange.js';
import type { Settings } from './options.js';
import type { Platform, Wire } from './platform.js';
import type { Call } from './request.js';
import { type Bytes, decode, DISMISSED, encode, type Hello, Type } from './wire.js';

export interface Ending {
  reason: string;
  /** The server does not want this client back. */
  dismissed?: boolean;
  /** Absent if this side chose to end it. */
  error?: Error;
}

export interface LinkEvents {
  open(link: Link): void;
  event(name: string, data: unknown, size: number): void;
  redeem(link: Link, ticket: string): Promise<void>;
  /** The link takes nothing new. Comes once, also if it never opened. */
  down(link: Link, ending: Ending): void;
}

/** How long a queue may stand still before its requests take HTTP. */
const QUEUE_TIMEOUT = 1000;

/** One WebSocket, from its handshake to its close. */
export class Link implements Carrier {
  /** The socket's id, once it is open. */
  id: string | undefined;
  frameSize = 0;
  readonly closed: Promise<void>;
  readonly #events: LinkEvents;
  readonly #wire: Wire;
  // A list, since a Map that changes with every request keeps dead ones alive into V8's old space.
  readonly #active: Exchange[] = [];
  readonly #queued = new Set<Exchange>();
  #queueTimer: ReturnType<typeof setTimeout> | undefined;
  #places = 0;
  #lastId = 0;
  #down = false;
  #ended = false;
  #heardAt = 0;
  #timer: ReturnType<typeof setTimeout>;

  constructor(platform: Platform, settings: Settings, events: LinkEvents) {
    this.#events = events;
    let onClosed: () => void;
    this.closed = new Promise((resolve) => (onClosed = resolve));
    this.#wire = platform.open(settings.url.href.replace(/^http/, 'ws'), {
      message: (data) => {
        try {
          if (!this.#ended) this.#receive(data);
        } catch (cause) {
          this.#drop('The server sent a bad frame', cause);
        }
      },
      close: (code, reason, error) => {
        reason ||= error?.message || (this.id ? 'The connection was lost' : 'Could not connect');
        this.#end({ reason, dismissed: code === DISMISSED, error: error ?? new Error(reason) });
        onClosed();
      },
    });
    const { connectTimeout } = settings;
    const giveUp = () => this.#drop(`Could not connect within ${connectTimeout} ms`);
    this.#timer = setTimeout(giveUp, connectTimeout);
  }

  get buffered(): number {
    return this.#wire.buffered();
  }

  send(message: string | Bytes): void {
    if (!this.#ended) this.#wire.send(message);
  }

  /** Undefined if the request got no answer here, and may safely be sent over HTTP. */
  request(call: Call): Promise<Response | undefined> {
    do this.#lastId = (this.#lastId % 0x3fff_ffff) + 1;
    while (this.#find(this.#lastId));
    const exchange = new Exchange(this, this.#lastId, call);
    if (this.#active.length < this.#places) {
      this.#start(exchange);
    } else {
      this.#queued.add(exchange);
      if (this.#queued.size === 1) this.#watchQueue();
    }
    return exchange.response;
  }

  release(exchange: Exchange): void {
    const index = this.#active.indexOf(exchange);
    if (index === -1) return void this.#queued.delete(exchange);
    this.#active.splice(index, 1);
    if (this.#down || this.#queued.size === 0) return;
    const next = this.#queued.keys().next().value!;
    this.#queued.delete(next);
    this.#watchQueue();
    this.#start(next);
  }

  /** Takes nothing new, and lets the server hang up when the requests in flight are done. */
  leave(reason: string): void {
    if (!this.id) return this.close(reason);
    if (!this.#down) this.send(encode(Type.leave));
    this.#goDown({ reason });
  }

  close(reason: string): void {
    this.#end({ reason });
    this.#wire.close();
  }

  #find(id: number): Exchange | undefined {
    return this.#active.find((exchange) => exchange.id === id);
  }

  #start(exchange: Exchange): void {
    this.#active.push(exchange);
    exchange.start();
  }

  // Endless or unread responses may hold every place.
  #watchQueue(): void {
    clearTimeout(this.#queueTimer);
    if (this.#queued.size === 0) return;
    this.#queueTimer = setTimeout(() => this.#emptyQueue('The socket is full'), QUEUE_TIMEOUT);
  }

  #emptyQueue(reason: string): void {
    clearTimeout(this.#queueTimer);
    for (const exchange of this.#queued) exchange.lost(reason);
  }

  #receive(message: string | Bytes): void {
    this.#heardAt = Date.now();
    if (typeof message === 'string') {
      const [name, data] = JSON.parse(message) as [string, unknown];
      return this.#events.event(name, data, message.length);
    }
    const frame = decode(message);
    switch (frame.type) {
      case Type.hello:
        return this.#open(frame.meta as Hello);
      case Type.bytes:
        return this.#events.event(frame.meta as string, frame.payload.slice(), message.length);
      case Type.leave:
        return this.leave('The server asked the client to reconnect');
      case Type.ticket: {
        // Also for a request that was cancelled meanwhile, since the socket has taken the cookies.
        const redeemed = this.#events.redeem(this, frame.meta as string);
        const confirm = () => this.send(encode(Type.ticket, frame.id));
        redeemed.then(confirm, confirm);
        return this.#find(frame.id)?.waitFor(redeemed);
      }
      default:
        return this.#find(frame.id)?.receive(frame);
    }
  }

  #open({ id, frameSize, requests, idleTimeout }: Hello): void {
    this.id = id;
    this.frameSize = frameSize;
    this.#places = requests;
    const watch = () => {
      const left = this.#heardAt + idleTimeout - Date.now();
      if (left > 0) this.#timer = setTimeout(watch, Math.min(left, idleTimeout));
      else this.#drop('The server is silent');
    };
    clearTimeout(this.#timer);
    watch();
    this.#events.open(this);
  }

  #drop(reason: string, cause?: unknown): void {
    this.#end({ reason, error: new Error(reason, { cause }) });
    this.#wire.drop();
  }

  #goDown(ending: Ending): void {
    if (this.#down) return;
    this.#down = true;
    this.#events.down(this, ending);
    this.#emptyQueue(ending.reason);
  }

  #end(ending: Ending): void {
    this.#ended = true;
    clearTimeout(this.#timer);
    this.#goDown(ending);
    for (const exchange of this.#active.slice()) exchange.lost(ending.reason);
  }
}
