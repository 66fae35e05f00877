import type { Extent } from '../protocol.js';

const CR = 13;
const LF = 10;

/**
 * Finds where a request ends, without keeping any of it. It only counts: Node's parser sees the
 * same bytes, and refuses those that are malformed. Chunks are RFC 9112, section 7.1.
 */
export class RequestMeter {
  /** Bytes to pass over before `#next` applies. */
  #skip: number;
  #next: 'size' | 'extension' | 'trailer' | 'end';
  #chunkSize = 0;
  #isLineEmpty = true;

  constructor({ headLength, body }: Extent) {
    this.#skip = headLength + (body === 'chunked' ? 0 : body === 'rest' ? Infinity : body);
    this.#next = body === 'chunked' ? 'size' : 'end';
  }

  get isDone(): boolean {
    return this.#skip === 0 && this.#next === 'end';
  }

  /** How many of these bytes, the next on the connection, belong to the request. */
  take(bytes: Buffer): number {
    let at = 0;
    while (at < bytes.length && !this.isDone) {
      const skipped = Math.min(this.#skip, bytes.length - at);
      this.#skip -= skipped;
      at += skipped;
      if (skipped > 0) continue;
      if (this.#next === 'trailer') this.#readTrailer(bytes[at++]!);
      else this.#readSizeLine(bytes[at++]!);
    }
    return at;
  }

  #readSizeLine(byte: number): void {
    if (byte === LF) {
      this.#skip = this.#chunkSize === 0 ? 0 : this.#chunkSize + '\r\n'.length;
      this.#next = this.#chunkSize === 0 ? 'trailer' : 'size';
      this.#chunkSize = 0;
    } else if (this.#next === 'size') {
      const digit = Number.parseInt(String.fromCharCode(byte), 16);
      if (Number.isNaN(digit)) this.#next = 'extension';
      else this.#chunkSize = this.#chunkSize * 16 + digit;
    }
  }

  #readTrailer(byte: number): void {
    if (byte === LF && this.#isLineEmpty) this.#next = 'end';
    if (byte !== CR) this.#isLineEmpty = byte === LF;
  }
}
