import type { ServerResponse } from 'node:http';
import type { Outlet } from './outlet.js';
import { type RequestHead, SocketRequest } from './request.js';
import type { Requests } from './requests.js';
import { type ResponseHead, ResponseTap, type Sink } from './response-tap.js';
import { BadFrame, CHUNK, cost, DOWNLOAD_WINDOW, encode, Type, UPLOAD_WINDOW } from './wire.js';

const NOTHING = Buffer.alloc(0);

/** One request and its response, each with its own window, on a shared connection. */
export class Exchange implements Sink {
  readonly id: number;
  readonly req: SocketRequest;
  readonly res: ServerResponse;
  readonly #requests: Requests;
  readonly #outlet: Outlet;
  readonly #path: string;
  readonly #isHead: boolean;
  readonly #tap: ResponseTap;
  /** Whether the client has been told, or has said, that all is over. */
  #over = false;

  /** Bytes of the request still to come, if it declared a length. */
  #toReceive: number | undefined;
  /** Credit that the client has used and not yet got back. */
  #owed = 0;
  readonly #deadline: NodeJS.Timeout | undefined;

  /** Bytes of the response still to go. */
  #toSend = Infinity;
  #credit = DOWNLOAD_WINDOW;
  #unsent: Buffer = NOTHING;
  #next: (() => void) | undefined;
  #headSent = false;
  #responded = false;
  #finished = false;

  constructor(requests: Requests, id: number, head: RequestHead, payload: Buffer) {
    const { connection } = requests;
    this.#requests = requests;
    this.#outlet = connection.outlet;
    this.id = id;
    this.#path = head.url.split('?', 1)[0]!;
    this.#isHead = head.method === 'HEAD';
    this.#tap = new ResponseTap(connection.tcp, this);
    this.req = new SocketRequest(this.#tap, connection.id, () => this.#grant());

    const headers = requests.headersFor(head, this.#path);
    const declared = head.headers['content-length'] ?? '';
    if (/^\d{1,15}$/.test(declared)) this.#toReceive = Number(declared);
    else if (head.more) headers['transfer-encoding'] = 'chunked';
    else if (payload.length > 0) this.#toReceive = payload.length;
    if (this.#toReceive !== undefined) headers['content-length'] = String(this.#toReceive);
    this.req.setHead(head.method, head.url, headers);
    this.res = this.#tap.respondTo(this.req);
    const { requestTimeout } = connection.host.server;
    if (head.more && requestTimeout > 0) {
      const expire = () => this.#fail("The body outlasted the server's requestTimeout");
      this.#deadline = setTimeout(expire, requestTimeout);
    }
  }

  receive(payload: Buffer): void {
    if (payload.length === 0) return;
    if (this.req.complete) throw new BadFrame('A body goes on after its end');
    if (this.#owed >= UPLOAD_WINDOW || payload.length > CHUNK) {
      throw new BadFrame('A body overran its window');
    }
    if (this.#toReceive !== undefined && (this.#toReceive -= payload.length) < 0) {
      return this.#fail('The body is longer than its Content-Length');
    }
    this.#owed += cost(payload.length);
    this.#tap.touch();
    // A small slice would keep all that was read with it in memory.
    const bytes = payload.length * 4 < payload.buffer.byteLength ? Buffer.from(payload) : payload;
    if (this.req.push(bytes)) this.#grant();
  }

  receiveEnd(): void {
    if (this.req.complete || this.#over) return;
    if (this.#toReceive) return this.#fail('The body is shorter than its Content-Length');
    clearTimeout(this.#deadline);
    this.req.complete = true;
    this.req.push(null);
    this.#settle();
  }

  receiveCredit(bytes: unknown): void {
    if (!Number.isSafeInteger(bytes) || (bytes as number) <= 0) {
      throw new BadFrame('Credit must be a positive whole number');
    }
    this.#credit += bytes as number;
    this.pump();
  }

  /** The client has cancelled, or has gone. */
  abort(): void {
    this.#release();
    this.#tap.destroy();
  }

  head(head: ResponseHead, bytes: Buffer, next: () => void): void {
    if (this.#over) return next();
    if (head.status === 101) return this.#fail('A request over a socket cannot switch protocols');
    const length = head.headers.find(([name]) => name === 'content-length')?.[1] ?? '';
    if (this.#isHead || [204, 205, 304].includes(head.status)) this.#toSend = 0;
    else if (/^\d+$/.test(length)) this.#toSend = Number(length);
    this.#headSent = true;
    head = this.#requests.takeCookies(this.id, this.#path, head);

    // Most responses fit in one frame.
    if (this.#toSend <= Math.min(bytes.length, this.#outlet.congested ? 0 : CHUNK)) {
      this.#send(Type.response, head, bytes.subarray(0, this.#toSend));
      this.#responded = true;
      this.#settle();
      next();
    } else {
      this.#send(Type.response, { ...head, more: true });
      this.body(bytes, next);
    }
  }

  body(bytes: Buffer, next: () => void): void {
    if (this.#responded || this.#over) return next();
    this.#unsent = bytes.subarray(0, this.#toSend);
    this.#next = next;
    this.pump();
  }

  /** Sends as much of the response as the client and the connection have room for. */
  pump(): void {
    const next = this.#next;
    if (!next || this.#over) return;
    while (this.#unsent.length > 0) {
      if (this.#credit <= 0 || this.#outlet.congested) return;
      const chunk = this.#unsent.subarray(0, CHUNK);
      this.#unsent = this.#unsent.subarray(CHUNK);
      this.#credit -= cost(chunk.length);
      this.#toSend -= chunk.length;
      this.#send(Type.data, undefined, chunk);
    }
    if (this.#toSend === 0) this.#end();
    this.#next = undefined;
    next();
  }

  finish(): void {
    if (this.#tap.destroyed) return;
    this.#finished = true;
    if (!this.#headSent) return this.#fail('The response has no final status');
    if (this.#toSend === Infinity) this.#end();
    if (!this.#responded) return this.#fail('The response is shorter than its Content-Length');
    // An app may answer first and read on. Otherwise the rest of the upload is not worth sending.
    const isRead = this.req.readableDidRead || this.req.readableFlowing !== null;
    if (!this.req.complete && !(isRead && this.res.statusCode < 300)) this.#tap.destroy();
    else this.#settle();
    // As an http.Server does, so that an unread request still ends and closes.
    const isWatched = this.req.listenerCount('end') + this.req.listenerCount('close') > 0;
    if (!isRead && isWatched) this.req.resume();
  }

  closed(): void {
    clearTimeout(this.#deadline);
    this.#requests.forget(this);
    this.#cancel('The server broke off the response');
    if (this.#finished && this.req.complete) return;
    this.req.destroy(Object.assign(new Error('aborted'), { code: 'ECONNRESET' }));
  }

  #send(type: number, meta?: unknown, payload?: Buffer): void {
    this.#outlet.send(encode(type, this.id, meta, payload));
  }

  #grant(): void {
    if (this.#owed < CHUNK || this.#over || this.req.complete) return;
    this.#send(Type.credit, this.#owed);
    this.#owed = 0;
  }

  #end(): void {
    if (this.#responded || this.#over) return;
    this.#responded = true;
    this.#send(Type.end);
    this.#settle();
  }

  #settle(): void {
    if (!this.#responded || !this.req.complete) return;
    this.#release();
    // Destroyed within its last write's callback, a stream builds an error, which is slow.
    if (this.#finished) process.nextTick(() => this.#tap.destroy());
  }

  #fail(reason: string): void {
    this.#cancel(reason);
    this.#tap.destroy();
  }

  #cancel(reason: string): void {
    if (!this.#over) this.#send(Type.cancel, reason);
    this.#release();
  }

  #release(): void {
    if (!this.#over) this.#requests.release(this);
    this.#over = true;
  }
}
