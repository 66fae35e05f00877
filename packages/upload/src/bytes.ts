import { isUtf8 } from 'node:buffer';

const EMPTY = Buffer.alloc(0);

/** Collects bytes by copying, so that its memory follows their number and not their chunking. */
export class ByteCollector {
  #buffer: Buffer = EMPTY;
  length = 0;

  add(bytes: Buffer): void {
    // A large first piece is often the only one. It is never written to: more would not fit.
    if (this.length === 0 && bytes.length >= 4096) {
      [this.#buffer, this.length] = [bytes, bytes.length];
      return;
    }
    const needed = this.length + bytes.length;
    if (needed > this.#buffer.length) {
      const grown = Buffer.allocUnsafe(Math.max(needed, this.length * 2));
      this.#buffer.copy(grown, 0, 0, this.length);
      this.#buffer = grown;
    }
    this.length += bytes.copy(this.#buffer, this.length);
  }

  get bytes(): Buffer {
    return this.#buffer.subarray(0, this.length);
  }
}

/**
 * Decodes by `charset` where that is a known one. Otherwise bytes are UTF-8 if they can be, and
 * else Windows-1252, in which no byte is lost.
 */
export function decodeText(bytes: Buffer, charset?: string): string {
  // Some clients label everything as ASCII, or as UTF-8, whatever they send.
  if (charset && !/^(utf-?8|(us-)?ascii)$/i.test(charset)) {
    try {
      // Streaming avoids a short cut in some Node versions that reads Windows-1252 as Latin-1.
      const decoder = new TextDecoder(charset);
      return decoder.decode(bytes, { stream: true }) + decoder.decode();
    } catch {
      // An unknown label says nothing.
    }
  }
  if (isUtf8(bytes)) return bytes.toString();
  return new TextDecoder('windows-1252').decode(bytes, { stream: true });
}
