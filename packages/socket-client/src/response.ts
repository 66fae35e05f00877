import type { Call } from './request.js';
import { type Bytes, toText } from './wire.js';

/** The meta of a `response` frame. */
export interface ResponseHead {
  status: number;
  statusText: string;
  headers: [string, string][];
  more?: boolean;
}

type Status = Omit<ResponseHead, 'headers'> & Partial<ResponseHead>;
type Content = Bytes | ReadableStream<Bytes> | null;

/** A Response with what only `fetch` can put in one. */
class SocketResponse extends Response {
  readonly #call: Call;
  readonly #head: Status;

  constructor(content: Content, head: Status, call: Call) {
    // HTTP has statuses up to 999, but the constructor does not.
    super(content, head.status > 599 ? { ...head, status: 599 } : head);
    this.#call = call;
    this.#head = head;
  }

  override get status(): number {
    // Node's constructor may ask before the fields exist.
    return #head in this ? this.#head.status : super.status;
  }

  override get url(): string {
    return this.#call.url.href.split('#', 1)[0]!;
  }

  override get redirected(): boolean {
    return this.#call.redirects > 0;
  }

  override get type(): ResponseType {
    return 'basic';
  }

  override clone(): Response {
    return new SocketResponse(super.clone().body, this.#head, this.#call);
  }
}

/**
 * A response that came whole, and builds its stream and headers only if they are asked for. In
 * Node, building them costs as much as the rest of the round trip.
 */
class WholeResponse extends SocketResponse {
  readonly #bytes: Bytes;
  readonly #twin: () => Response;
  /** Those that have not been put into `headers` yet. */
  #headers: ResponseHead['headers'];
  #wasRead = false;
  #streamed: Response | undefined;

  constructor(bytes: Bytes, head: ResponseHead, call: Call) {
    super(null, { status: head.status, statusText: head.statusText }, call);
    this.#headers = head.headers;
    this.#bytes = bytes;
    this.#twin = () => new WholeResponse(bytes, head, call);
  }

  override get headers(): Headers {
    const headers = super.headers;
    if (!(#headers in this)) return headers;
    for (const [name, value] of this.#headers) headers.append(name, value);
    this.#headers = [];
    return headers;
  }

  override get body(): ReadableStream<Bytes> | null {
    return this.#plain().body;
  }

  override get bodyUsed(): boolean {
    return this.#wasRead || (this.#streamed?.bodyUsed ?? false);
  }

  override async text(): Promise<string> {
    return this.#takeText() ?? this.#plain().text();
  }

  override async json(): Promise<unknown> {
    const text = this.#takeText();
    return text === undefined ? this.#plain().json() : JSON.parse(text);
  }

  override arrayBuffer(): Promise<ArrayBuffer> {
    return this.#plain().arrayBuffer();
  }

  override async bytes(): Promise<Bytes> {
    return new Uint8Array(await this.arrayBuffer());
  }

  override blob(): Promise<Blob> {
    return this.#plain().blob();
  }

  override formData(): Promise<FormData> {
    return this.#plain().formData();
  }

  override clone(): Response {
    if (this.bodyUsed || this.#streamed?.body?.locked) throw new TypeError('The body is in use');
    return this.#twin();
  }

  #takeText(): string | undefined {
    if (this.#wasRead || this.#streamed) return undefined;
    this.#wasRead = true;
    return toText(this.#bytes);
  }

  #plain(): Response {
    if (this.#streamed) return this.#streamed;
    this.#streamed = new Response(this.#bytes, { headers: this.headers });
    if (this.#wasRead) void this.#streamed.arrayBuffer();
    return this.#streamed;
  }
}

// Where Response is native, `cache.put` and the like would read past the methods above.
let mayBeLazy: boolean | undefined;

const FORMATS = new Map([
  ['gzip', 'gzip'],
  ['x-gzip', 'gzip'],
  ['deflate', 'deflate'],
  ['br', 'brotli'],
]);

function decompress(content: Bytes | ReadableStream<Bytes>, codings: string): Content {
  if (ArrayBuffer.isView(content) && content.length === 0) return content;
  let steps: DecompressionStream[];
  try {
    steps = codings
      .split(',')
      .map((coding) => FORMATS.get(coding.trim().toLowerCase()) as CompressionFormat)
      .map((format) => new DecompressionStream(format));
  } catch {
    // Like `fetch`, leave alone what this platform cannot decode.
    return content;
  }
  const stream = 'getReader' in content ? content : new Blob([content]).stream();
  return steps.reduceRight((source, step) => source.pipeThrough(step), stream);
}

export function toResponse(call: Call, head: ResponseHead, content: Content): Response {
  if (call.method === 'HEAD' || [204, 205, 304].includes(head.status)) content = null;
  const codings = head.headers.find(([name]) => name === 'content-encoding')?.[1];
  if (content && codings) content = decompress(content, codings);
  mayBeLazy ??= !String(Response).includes('[native code]');
  return mayBeLazy && ArrayBuffer.isView(content)
    ? new WholeResponse(content, head, call)
    : new SocketResponse(content, head, call);
}
