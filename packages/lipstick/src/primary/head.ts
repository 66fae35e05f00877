import type { RequestHead } from '../options.js';
import type { Extent } from '../protocol.js';

const CR = 13;
const LF = 10;

/** Collects a request's first bytes, and looks at each of them once. */
export class HeadBuffer {
  #buffer = Buffer.alloc(0);
  #length = 0;
  #scanned = 0;
  #lineStart = 0;
  #hasRequestLine = false;

  get bytes(): Buffer {
    return this.#buffer.subarray(0, this.#length);
  }

  /** Whether there is more than the empty lines that may precede a request (RFC 9112, 2.2). */
  get started(): boolean {
    return this.#hasRequestLine || this.#length > this.#lineStart + 1;
  }

  /** Copies `chunk`. Returns the head's length once it is known. */
  add(chunk: Buffer): number | undefined {
    const length = this.#length + chunk.length;
    if (length > this.#buffer.length) {
      const grown = Buffer.allocUnsafe(Math.max(length, 2 * this.#length));
      this.#buffer.copy(grown, 0, 0, this.#length);
      this.#buffer = grown;
    }
    this.#length += chunk.copy(this.#buffer, this.#length);

    const { bytes } = this;
    for (let end; (end = bytes.indexOf(LF, this.#scanned)) !== -1;) {
      const start = this.#lineStart;
      this.#lineStart = this.#scanned = end + 1;
      const isEmpty = end === start || (end === start + 1 && bytes[start] === CR);
      if (!isEmpty) this.#hasRequestLine = true;
      else if (this.#hasRequestLine) return end + 1;
    }
    this.#scanned = length;
    // A TLS handshake has no empty line to wait for. Let the worker refuse it.
    return bytes[0] === 0x16 ? length : undefined;
  }
}

/** Reads enough of a head to route it. Whether it is valid is for the worker's parser to say. */
export function parseHead(bytes: Buffer): { head: Omit<RequestHead, 'address'>; extent: Extent } {
  const [requestLine = '', ...lines] = bytes.toString('latin1').trimStart().split('\n');
  const [method = '', url = ''] = requestLine.split(/ +/, 2);
  const headers: RequestHead['headers'] = Object.create(null);
  for (const line of lines) {
    const colon = line.indexOf(':');
    if (colon < 1) continue;
    const name = line.slice(0, colon).toLowerCase();
    const value = line.slice(colon + 1).trim();
    const separator = name === 'cookie' ? '; ' : ', ';
    headers[name] = name in headers ? `${headers[name]}${separator}${value}` : value;
  }
  const extent = { headLength: bytes.length, body: bodyOf(method, headers) };
  return { head: { method, url, headers }, extent };
}

/** RFC 9112, section 6.3. */
function bodyOf(method: string, headers: RequestHead['headers']): Extent['body'] {
  if (method === 'CONNECT' || headers.upgrade) return 'rest';
  const { 'transfer-encoding': coding, 'content-length': length = '0' } = headers;
  if (coding !== undefined) return coding.toLowerCase() === 'chunked' ? 'chunked' : 'rest';
  return /^\d{1,15}$/.test(length) ? Number(length) : 'rest';
}
