import { STATUS_CODES } from 'node:http';
import type { Connection } from './connection.js';
import { CookieJar } from './cookie-jar.js';
import { Exchange } from './exchange.js';
import type { Accepted } from './handshake.js';
import { randomText } from './own-cookies.js';
import { findFault, parseRequestHead, type RequestHead } from './request.js';
import { HeaderPolicy } from './request-headers.js';
import type { ResponseHead } from './response-tap.js';
import { fingerprint, seal, type TicketHeaders } from './tickets.js';
import { BadFrame, encode, type Frame, Type } from './wire.js';

function remove(list: Exchange[], exchange: Exchange): boolean {
  const index = list.indexOf(exchange);
  if (index !== -1) list.splice(index, 1);
  return index !== -1;
}

/** The requests of one connection, and the headers and cookies that they share. */
export class Requests {
  readonly connection: Connection;
  readonly #policy: HeaderPolicy;
  readonly #jar: CookieJar;
  readonly #keys: string[];
  // Lists, since a Map that changes with every request keeps dead ones alive into V8's old space.
  /** Requests in flight, as the client counts them. */
  readonly #exchanges: Exchange[] = [];
  /** Responses that the app has not ended, though the client may have all that it needs. */
  readonly #unfinished: Exchange[] = [];
  /** Requests that the app is working on, those that were cancelled included. */
  #running = 0;
  /** Tickets that the client is still redeeming, for which it may need this very process. */
  #tickets = 0;
  /** Names this socket's tickets, of which there have been `#issued`. */
  readonly #series = randomText(6);
  #issued = 0;
  #refusing = false;

  constructor(connection: Connection, { ctx, keys, cookies, setCookies }: Accepted) {
    const { path, handshakeHeaders } = connection.host.settings;
    this.connection = connection;
    this.#policy = new HeaderPolicy(ctx.headers, [...handshakeHeaders, ctx.app.proxyIpHeader]);
    this.#keys = keys;
    this.#jar = new CookieJar(cookies, path);
    for (const line of setCookies) this.#jar.set(line, path);
  }

  /** Whether the client needs nothing more from this process. */
  get isIdle(): boolean {
    return this.#exchanges.length === 0 && this.#tickets <= 0;
  }

  receive(frame: Frame): void {
    const { type, id, meta, payload } = frame;
    // A frame for an unknown id is no fault: it may have crossed the end of its exchange.
    const exchange = this.#exchanges.find((it) => it.id === id);
    switch (type) {
      case Type.request:
        if (exchange) throw new BadFrame('A request id is still in use');
        return this.#request(frame);
      case Type.data:
        return exchange?.receive(payload);
      case Type.end:
        return exchange?.receiveEnd();
      case Type.credit:
        return exchange?.receiveCredit(meta);
      case Type.cancel:
        return exchange?.abort();
      case Type.ticket:
        this.#tickets -= 1;
        return this.connection.closeIfDrained();
      case Type.check: {
        const pairs = this.#jar.pairs(this.connection.host.settings.path);
        return meta === fingerprint(this.#keys, pairs) ? undefined : this.#outdate();
      }
      default:
        throw new BadFrame(`Unknown frame type ${type}`);
    }
  }

  /** The headers that the app sees. */
  headersFor(head: RequestHead, path: string): Record<string, string> {
    const headers = this.#policy.merge(head.headers);
    const cookie = this.#jar.pairs(path).join('; ');
    if (cookie) headers.cookie = cookie;
    return headers;
  }

  /** Takes the cookies out of a response, applies them here, and sends them ahead in a ticket. */
  takeCookies(id: number, path: string, head: ResponseHead): ResponseHead {
    let taken: TicketHeaders | undefined;
    const headers = head.headers.filter(([name, value]) => {
      if (name !== 'set-cookie' && name !== 'clear-site-data') return true;
      ((taken ??= {})[name] ??= []).push(
        name === 'set-cookie' ? this.#jar.set(value, path) : value,
      );
      return name !== 'set-cookie';
    });
    if (!taken) return head;
    this.#tickets += 1;
    const ticket = seal(this.#keys, { serial: [this.#series, ++this.#issued], headers: taken });
    this.connection.outlet.send(encode(Type.ticket, id, ticket));
    if (/"(cookies|\*)"/.test(String(taken['clear-site-data']))) this.#outdate();
    return { ...head, headers };
  }

  /** Nothing is left of the exchange on this side either. */
  forget(exchange: Exchange): void {
    remove(this.#unfinished, exchange);
  }

  /** The exchange is no longer in flight. */
  release(exchange: Exchange): void {
    remove(this.#exchanges, exchange);
    // No other response can share the write, so the client need not wait while this one winds up.
    if (this.#exchanges.length === 0) this.connection.outlet.flush();
    if (this.#refusing) queueMicrotask(() => this.connection.closeIfDrained());
  }

  /** Lets bodies flow again. Each goes to the back of the line, so that none is starved. */
  resume(): void {
    for (const exchange of this.#exchanges.slice()) {
      if (this.connection.outlet.congested) return;
      if (remove(this.#exchanges, exchange)) this.#exchanges.push(exchange);
      exchange.pump();
    }
  }

  refuseMore(): void {
    this.#refusing = true;
  }

  abort(): void {
    for (const exchange of this.#unfinished.slice()) exchange.abort();
  }

  #request({ id, meta, payload }: Frame): void {
    const { host, outlet } = this.connection;
    const head = parseRequestHead(meta);
    const { requests } = host.settings.limits;
    // Cancelling frees a place at once, so the work that it leaves behind has a bound of its own.
    const work = Math.max(this.#running, this.#unfinished.length);
    if (this.#refusing || this.#exchanges.length >= requests || work >= 2 * requests) {
      return outlet.send(encode(Type.refuse, id));
    }
    const fault = findFault(head);
    if (fault) {
      const [status, text] = fault;
      const headers = [['content-type', 'text/plain; charset=utf-8']];
      const response = { status, statusText: STATUS_CODES[status], headers };
      outlet.send(encode(Type.response, id, response, Buffer.from(text)));
      return head.more ? outlet.send(encode(Type.cancel, id, text)) : undefined;
    }
    const exchange = new Exchange(this, id, head, payload);
    this.#exchanges.push(exchange);
    this.#unfinished.push(exchange);
    exchange.receive(payload);
    if (!head.more) exchange.receiveEnd();
    if (exchange.req.destroyed) return;
    this.#running += 1;
    host.runApp(exchange.req, exchange.res).then(
      () => (this.#running -= 1),
      (error: unknown) => {
        this.#running -= 1;
        host.settings.logger.error(error);
        exchange.res.destroy();
      },
    );
  }

  /** The client's cookies are no longer those of this connection, so it needs a new one. */
  #outdate(): void {
    this.refuseMore();
    this.connection.drain();
  }
}
