import { IncomingMessage, maxHeaderSize, METHODS } from 'node:http';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { BadFrame } from './wire.js';

/** The meta of a `request` frame. */
export interface RequestHead {
  method: string;
  url: string;
  headers: Record<string, string>;
  /** Whether `data` frames and an `end` frame follow. */
  more?: boolean;
}

export function parseRequestHead(meta: unknown): RequestHead {
  const { method, url, headers = {}, more } = (meta ?? {}) as Partial<RequestHead>;
  const ok =
    typeof method === 'string' &&
    typeof url === 'string' &&
    typeof headers === 'object' &&
    headers !== null &&
    !Array.isArray(headers) &&
    Object.values(headers).every((value) => typeof value === 'string');
  if (!ok) throw new BadFrame('A request must have a method, a url and headers, all of text');
  return { method, url, headers, more: more === true };
}

const ALLOWED_METHODS = new Set(METHODS.filter((method) => method !== 'CONNECT'));
// RFC 9110, sections 5.1 and 5.5.
const FIELD_NAME = /^[\w!#$%&'*+.^`|~-]+$/;
const FIELD_VALUE = /^[\t\x20-\x7e\x80-\xff]*$/;

/** What Node's HTTP parser would have held against this request, if anything. */
export function findFault({ method, url, headers }: RequestHead): [number, string] | undefined {
  if (!ALLOWED_METHODS.has(method)) return [400, 'Unknown method'];
  if (!/^\/[\x21-\x7e]*$/.test(url)) return [400, 'The URL must be a percent-encoded path'];
  let size = url.length;
  for (const name in headers) {
    const value = headers[name]!;
    if (!FIELD_NAME.test(name) || !FIELD_VALUE.test(value)) return [400, 'Malformed header'];
    size += name.length + value.length;
  }
  if (size > maxHeaderSize) return [431, `The URL and headers are above ${maxHeaderSize} bytes`];
  return undefined;
}

/** A request that came in frames. To the app it is Node's own. */
export class SocketRequest extends IncomingMessage {
  readonly socketId: string;
  readonly #wantMore: () => void;

  constructor(tap: Duplex, socketId: string, wantMore: () => void) {
    super(tap as Socket);
    this.socketId = socketId;
    this.#wantMore = wantMore;
    this.httpVersion = '1.1';
    this.httpVersionMajor = 1;
    this.httpVersionMinor = 1;
  }

  setHead(method: string, url: string, headers: Record<string, string>): void {
    this.method = method;
    this.url = url;
    this.headers = headers;
    for (const name in headers) this.rawHeaders.push(name, headers[name]!);
  }

  override _read(size: number): void {
    super._read(size);
    this.#wantMore();
  }

  static {
    // Node derives it from a count that only its parser sets.
    Object.defineProperty(SocketRequest.prototype, 'headersDistinct', {
      get(this: SocketRequest) {
        return Object.fromEntries(Object.entries(this.headers).map(([key, it]) => [key, [it]]));
      },
    });
  }
}
