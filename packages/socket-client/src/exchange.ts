import { isStream, sizeOf } from './body.js';
import { type Call, isIdempotent, referrerFor } from './request.js';
import { type ResponseHead, toResponse } from './response.js';
import { type Bytes, CHUNK, cost, encode, type Frame, HEAD, Type, UPLOAD_WINDOW } from './wire.js';

/** What an exchange needs from its connection. */
export interface Carrier {
  frameSize: number;
  send(message: Bytes): void;
  release(exchange: Exchange): void;
}

/** How much of a response is read ahead of the caller, and how much credit goes back at once. */
const READ_AHEAD = 256 * 1024;

/** One request over the socket. */
export class Exchange {
  readonly id: number;
  /** Undefined if the request got no answer here, and may safely be sent over HTTP. */
  readonly response: Promise<Response | undefined>;
  readonly #carrier: Carrier;
  readonly #call: Call;
  #resolve!: (response: Response | undefined) => void;
  #reject!: (error: unknown) => void;
  #started = false;
  #answered = false;
  #over = false;
  #redeemed: Promise<void> | undefined;

  #upload: ReadableStreamDefaultReader<Uint8Array> | undefined;
  #credit = UPLOAD_WINDOW;
  #wake: (() => void) | undefined;

  #download: ReadableStreamDefaultController<Bytes> | undefined;
  #owed = 0;

  constructor(carrier: Carrier, id: number, call: Call) {
    this.id = id;
    this.#carrier = carrier;
    this.#call = call;
    this.response = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
    call.init.signal?.addEventListener('abort', this);
  }

  /** The caller's signal has aborted. */
  handleEvent(): void {
    this.#cancel(this.#call.init.signal!.reason);
  }

  start(): void {
    const { url, method, body } = this.#call;
    const { frameSize } = this.#carrier;
    const size = sizeOf(body) ?? (!body && /^P(OST|UT|ATCH)$/.test(method) ? 0 : undefined);
    const headers: Record<string, string> = {
      accept: '*/*',
      'accept-encoding': this.#call.headers.range ? 'identity' : 'gzip, deflate',
      ...this.#call.headers,
    };
    // Only the handshake's cookies count, and this one may be HttpOnly.
    if (headers.cookie) delete headers.cookie;
    const referer = referrerFor(this.#call);
    if (referer) headers.referer = referer;
    if (size !== undefined) headers['content-length'] = String(size);
    const fits = ArrayBuffer.isView(body) && body.length <= Math.min(CHUNK, frameSize / 2);
    const more = body && !fits ? true : undefined;
    const head = { method, url: url.pathname + url.search, headers, more };
    const message = encode(Type.request, this.id, head, fits ? body : undefined);
    if (message.length > frameSize) return this.lost('The head is too large for a frame');

    if (isStream(body) && body.locked) return this.#fail(new TypeError('The body is in use'));
    if (body && more) {
      const source = ArrayBuffer.isView(body) ? new Blob([body]) : body;
      this.#upload = (isStream(source) ? source : source.stream()).getReader();
    }
    this.#started = true;
    this.#carrier.send(message);
    if (!this.#upload) return;
    this.#sendBody(this.#upload).catch((cause: unknown) => {
      this.#cancel(new TypeError("The request's body could not be read", { cause }));
    });
  }

  receive({ type, meta, payload }: Frame): void {
    switch (type) {
      case Type.response:
        return this.#answer(meta as ResponseHead, payload);
      case Type.data:
        this.#owed += cost(payload);
        return this.#download?.enqueue(payload);
      case Type.end:
        this.#download?.close();
        this.#download = undefined;
        return this.#settle();
      case Type.credit:
        this.#credit += meta as number;
        return this.#wake?.();
      case Type.refuse:
        return this.#giveUp(true, 'The server is busy or leaving, and did not run the request');
      case Type.cancel:
        return this.#fail(new TypeError(String(meta)));
    }
  }

  /** Holds the response back until its cookies are stored. */
  waitFor(redeemed: Promise<void>): void {
    this.#redeemed = redeemed;
  }

  /** The socket will not carry this request any further. */
  lost(reason: string): void {
    const mayRepeat = !this.#started || isIdempotent(this.#call);
    this.#giveUp(mayRepeat, `${reason}. The ${this.#call.method} request may have run.`);
  }

  #giveUp(mayRepeat: boolean, message: string): void {
    const isSpent = this.#started && isStream(this.#call.body);
    if (mayRepeat && !isSpent && !this.#answered) this.#resolve(undefined);
    this.#fail(new TypeError(message));
  }

  async #sendBody(reader: ReadableStreamDefaultReader<Uint8Array>): Promise<void> {
    const most = Math.min(CHUNK, this.#carrier.frameSize - HEAD);
    for (let read = await reader.read(); !read.done; read = await reader.read()) {
      if (!ArrayBuffer.isView(read.value)) throw new TypeError('A body must yield Uint8Arrays');
      for (let start = 0; start < read.value.length; start += most) {
        while (this.#credit <= 0 && !this.#over) await new Promise<void>((go) => (this.#wake = go));
        if (this.#over) return;
        const chunk = read.value.subarray(start, start + most);
        this.#credit -= cost(chunk);
        this.#send(Type.data, undefined, chunk);
      }
    }
    this.#send(Type.end);
    this.#upload = undefined;
    this.#settle();
  }

  #answer(head: ResponseHead, payload: Bytes): void {
    const response = toResponse(this.#call, head, head.more ? this.#openBody() : payload);
    this.#answered = true;
    if (!this.#redeemed) {
      this.#resolve(response);
      return this.#settle();
    }
    this.#redeemed.then(
      () => {
        this.#resolve(response);
        this.#redeemed = undefined;
        if (this.#over) this.#call.init.signal?.removeEventListener('abort', this);
      },
      (error: unknown) => {
        this.#redeemed = undefined;
        this.#cancel(error);
      },
    );
    this.#settle();
  }

  #openBody(): ReadableStream<Bytes> {
    return new ReadableStream<Bytes>(
      {
        start: (controller) => void (this.#download = controller),
        pull: () => {
          if (this.#owed < READ_AHEAD) return;
          this.#send(Type.credit, this.#owed);
          this.#owed = 0;
        },
        cancel: (reason) => {
          this.#download = undefined;
          this.#cancel(reason);
        },
      },
      { highWaterMark: READ_AHEAD, size: cost },
    );
  }

  #send(type: Type, meta?: unknown, payload?: Uint8Array): void {
    if (this.#started && !this.#over) this.#carrier.send(encode(type, this.id, meta, payload));
  }

  #settle(): void {
    if (this.#answered && !this.#download && !this.#upload) this.#finish();
  }

  /** Ends it from this side. */
  #cancel(error: unknown): void {
    this.#send(Type.cancel);
    this.#reject(error);
    this.#call.init.signal?.removeEventListener('abort', this);
    this.#fail(error);
  }

  /** Fails what is still to come. A response that is already whole stays so. */
  #fail(error: unknown): void {
    if (!this.#answered) this.#reject(error);
    this.#download?.error(error);
    this.#download = undefined;
    this.#upload?.cancel(error).catch(() => {});
    this.#finish();
  }

  #finish(): void {
    if (this.#over) return;
    this.#over = true;
    this.#wake?.();
    // The caller can still abort the wait for its cookies.
    if (!this.#redeemed || !this.#answered) {
      this.#call.init.signal?.removeEventListener('abort', this);
    }
    this.#carrier.release(this);
  }
}
