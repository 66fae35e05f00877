import { Dialer } from './dialer.js';
import { encodeEvent, type Outgoing } from './events.js';
import type { AnyEvents, DataOf, Entry, Name, NameList, Payload, Split } from './events.js';
import { fetchThrough } from './fetch.js';
import type { Link } from './link.js';
import { Listeners } from './listeners.js';
import { type Options, resolveOptions } from './options.js';

/** How much may wait to be sent: events while the socket is down, and bytes at any time. */
const MOST_WAITING = { events: 1000, bytes: 64 * 2 ** 20 };

const tooLarge = (size: number, limit: number) =>
  new RangeError(`An event of ${size} bytes is above the server's limits.frameSize (${limit})`);

/**
 * A connection to a server with @koalition/socket. `In` and `Out` map the names of the events that
 * it receives and sends to their payloads. `connect` makes one; to add methods, extend it.
 */
export class Client<In = AnyEvents, Out = AnyEvents> {
  readonly #listeners = new Listeners();
  readonly #dialer: Dialer;
  readonly #fetch: (input: string | URL | Request, init: RequestInit) => Promise<Response>;
  #outbox: Outgoing[] = [];
  #outboxSize = 0;
  #frameSize = Infinity;

  constructor(url: string | URL, options: Options = {}) {
    const settings = resolveOptions(url, options);
    this.#dialer = new Dialer(settings, this.#listeners, (link) => this.#flush(link));
    this.#fetch = (input, init) => fetchThrough(this.#dialer, settings, input, init);
    // So that it can be handed to whatever takes a `fetch`.
    this.fetch = this.fetch.bind(this);
  }

  /** The socket's id on the server. It is undefined while the socket is down, and new after. */
  get id(): string | undefined {
    return this.#dialer.link?.id;
  }

  get connected(): boolean {
    return this.#dialer.link !== undefined;
  }

  /** Resolves when the socket is open. It rejects if either side closes it for good first. */
  ready(): Promise<void> {
    return this.#dialer.ready();
  }

  /**
   * The standard `fetch`, over the socket, or over HTTP while that is down. URLs are relative to
   * the socket's. If the socket breaks under a request, an idempotent one is sent again over HTTP,
   * and any other rejects with a TypeError.
   */
  fetch(input: string | URL | Request, init?: RequestInit): Promise<Response> {
    return this.#fetch(input, init ?? {});
  }

  /**
   * Adds handlers for one or more events, named with spaces between. Events that came before their
   * first handler are delivered to it.
   */
  on<Names extends string>(
    names: NameList<Names, In>,
    ...handlers: ((data: DataOf<In, Split<Names>>, name: Split<Names>) => unknown)[]
  ): this {
    this.#listeners.on(names, handlers);
    return this;
  }

  /** Adds a handler for every event from the server. */
  all(handler: (...event: Entry<In>) => unknown): this {
    this.#listeners.all(handler as () => unknown);
    return this;
  }

  /** Removes the handlers of these events: those given, or else all of them. */
  off<Names extends string>(
    names: NameList<Names, In>,
    ...handlers: ((...args: never[]) => unknown)[]
  ): this {
    this.#listeners.off(names, handlers);
    return this;
  }

  /** Removes every handler, those of `all` and of the connection's events too. */
  offAll(): this {
    this.#listeners.offAll();
    return this;
  }

  /**
   * Sends JSON or bytes to the server, now or when the socket next opens. It throws a RangeError if
   * the event is too large or too much is waiting, and an Error if the client is closed.
   */
  send<N extends Name<Out>>(name: N, ...[data]: Payload<Out[N]>): this {
    const event = encodeEvent(name, data);
    const { link, stopped } = this.#dialer;
    if (stopped !== undefined) throw new Error(`Cannot send "${name}". ${stopped}`);
    if (event.size > this.#frameSize) throw tooLarge(event.size, this.#frameSize);
    const waiting = event.size + (link ? link.buffered : this.#outboxSize);
    if (waiting > MOST_WAITING.bytes || this.#outbox.length >= MOST_WAITING.events) {
      throw new RangeError(`Cannot send "${name}": 1,000 events or 64 MiB are waiting already`);
    }
    if (link) {
      link.send(event.message);
    } else {
      this.#outbox.push(event);
      this.#outboxSize += event.size;
    }
    return this;
  }

  /**
   * Makes a new handshake now, also after `close`, and resolves like `ready`. Requests in flight
   * finish on the old socket. Use it to renew `socket.state`, as after a login.
   */
  reconnect(): Promise<void> {
    this.#dialer.reconnect();
    const ready = this.ready();
    // A caller need not wait for it.
    ready.catch(() => {});
    return ready;
  }

  /** Closes the socket and stops reconnecting. `fetch` goes on working, over HTTP. */
  close(): Promise<void> {
    this.#outbox = [];
    this.#outboxSize = 0;
    return this.#dialer.close();
  }

  #flush(link: Link): void {
    this.#frameSize = link.frameSize;
    this.#outboxSize = 0;
    for (const { message, size } of this.#outbox.splice(0)) {
      // Its sender could not be told, as the limit was not known yet.
      if (size > link.frameSize) console.error(tooLarge(size, link.frameSize));
      else link.send(message);
    }
  }
}

/** Connects to `url`, such as `'http://localhost:3000/socket'`, or in a page just `'/socket'`. */
export function connect<In = AnyEvents, Out = AnyEvents>(
  url: string | URL,
  options?: Options,
): Client<In, Out> {
  return new Client(url, options);
}
