import { type IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';
import type { TLSSocket } from 'node:tls';

export interface ResponseHead {
  status: number;
  statusText: string;
  /** In the order sent, with names in lower case. */
  headers: [name: string, value: string][];
}

/** Where a tapped response goes. */
export interface Sink {
  /** Takes the head with the first bytes of the body, and calls `next` when it wants more. */
  head(head: ResponseHead, bytes: Buffer, next: () => void): void;
  body(bytes: Buffer, next: () => void): void;
  /** The app has ended the response. */
  finish(): void;
  /** Nothing more will come, whether or not the response was finished. */
  closed(): void;
}

const HOP_BY_HOP = new Set(['connection', 'keep-alive', 'transfer-encoding', 'upgrade']);

function parseHead(text: string): ResponseHead {
  const lines = text.split('\r\n');
  const statusLine = lines[0]!;
  const headers: ResponseHead['headers'] = [];
  for (let index = 1; index < lines.length; index++) {
    const line = lines[index]!;
    const colon = line.indexOf(':');
    const name = line.slice(0, colon).toLowerCase();
    if (!HOP_BY_HOP.has(name)) headers.push([name, line.slice(colon + 2)]);
  }
  return { status: Number(statusLine.slice(9, 12)), statusText: statusLine.slice(13), headers };
}

/** Node's own response, but for chunked encoding: frames mark where a body ends. */
class UnframedResponse extends ServerResponse {
  override writeHead(status: number, ...rest: unknown[]): this {
    super.writeHead(status, ...(rest as []));
    this.chunkedEncoding = false;
    return this;
  }
}

/**
 * Stands in for the TCP socket of one request. The app writes to a real `ServerResponse`, so that
 * all it may do to one works, and what Node would have sent goes to a `Sink`. What the app asks
 * about the peer is answered by the real socket.
 */
export class ResponseTap extends Duplex {
  readonly #real: Socket;
  readonly #sink: Sink;
  #headSeen = false;
  #timer: NodeJS.Timeout | undefined;

  constructor(real: Socket, sink: Sink) {
    super();
    this.#real = real;
    this.#sink = sink;
    // As on a socket of an http.Server, an error is for those who listen and ends no process.
    this.on('error', ignore);
  }

  respondTo(req: IncomingMessage): ServerResponse {
    const res = new UnframedResponse(req);
    res.assignSocket(this as Duplex as Socket);
    res.on('finish', () => this.#sink.finish());
    this.on('drain', () => {
      clearNeedDrain(res);
      res.emit('drain');
    });
    this.on('timeout', () => {
      const heard = [!req.complete && req.emit('timeout', this), res.emit('timeout', this)];
      if (!heard.includes(true)) this.destroy();
    });
    return res;
  }

  override _read(): void {}

  override _writev(writes: { chunk: Buffer }[], next: () => void): void {
    const chunks = writes.map(({ chunk }) => chunk).filter((chunk) => chunk.length > 0);
    this._write(chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks), 'binary', next);
  }

  override _write(bytes: Buffer, _encoding: BufferEncoding, next: () => void): void {
    this.#timer?.refresh();
    if (this.#headSeen) return this.#sink.body(bytes, next);
    // Node writes a head in one piece. Those of 100 Continue and 103 Early Hints are passed over.
    for (let end; (end = bytes.indexOf('\r\n\r\n')) !== -1;) {
      const head = parseHead(bytes.toString('latin1', 0, end));
      bytes = bytes.subarray(end + 4);
      if (head.status < 200 && head.status !== 101) continue;
      this.#headSeen = true;
      return this.#sink.head(head, bytes, next);
    }
    next();
  }

  override _final(next: () => void): void {
    next();
    this.destroy();
  }

  override _destroy(error: Error | null, next: (error: Error | null) => void): void {
    clearTimeout(this.#timer);
    this.#sink.closed();
    next(error);
  }

  /** Tells the timeout that the request is still moving. */
  touch(): void {
    this.#timer?.refresh();
  }

  setTimeout(milliseconds: number, listener?: () => void): this {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (milliseconds === 0 || this.destroyed) return this;
    this.#timer = setTimeout(() => this.emit('timeout'), milliseconds).unref();
    return listener ? this.once('timeout', listener) : this;
  }

  destroySoon(): void {
    this.end();
  }

  static {
    const prototype = ResponseTap.prototype as unknown as Record<string, unknown>;
    const facts = 'remoteAddress remotePort remoteFamily localAddress localPort localFamily';
    const moreFacts = 'bytesRead bytesWritten server';
    const tlsFacts = 'encrypted authorized authorizationError servername alpnProtocol';
    const questions = 'address getPeerCertificate getPeerX509Certificate getCipher getProtocol';
    for (const name of `${facts} ${moreFacts} ${tlsFacts} ${questions}`.split(' ')) {
      Object.defineProperty(prototype, name, {
        get(this: ResponseTap) {
          const value: unknown = this.#real[name as keyof Socket & keyof TLSSocket];
          return typeof value === 'function' ? value.bind(this.#real) : value;
        },
      });
    }
    // One request may not tune the connection that it shares with others.
    for (const name of ['setNoDelay', 'setKeepAlive', 'ref', 'unref']) {
      prototype[name] = function (this: ResponseTap) {
        return this;
      };
    }
  }
}

function ignore(): void {}

let needDrain: symbol | undefined;

// An http.Server clears this flag before it emits `drain`. Left set, `res.writableNeedDrain` would
// stay true, and a stream that is piped to the response later would wait for ever.
function clearNeedDrain(res: ServerResponse): void {
  needDrain ??= Object.getOwnPropertySymbols(res).find((key) => key.description === 'kNeedDrain');
  if (needDrain) Reflect.set(res, needDrain, false);
}
