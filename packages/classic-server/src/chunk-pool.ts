import { ServerResponse } from 'node:http';
import { Socket } from 'node:net';
import type { Readable } from 'node:stream';

/**
 * Reuses a download's buffers once the kernel has taken their bytes, which spares the page faults
 * and garbage collection that fresh ones cost. That is safe only while the stream is piped straight
 * to a real socket, so any other consumer, which may keep its chunks, gets fresh buffers.
 */
export class ChunkPool {
  readonly #stream: Readable;
  readonly #res: ServerResponse;
  /** Buffers in the order of sending, each with the stream's length up to its end. */
  readonly #lent: { buffer: Buffer; end: number }[] = [];
  #length = 0;
  #consumers = 0;
  #piped = false;

  constructor(stream: Readable, res: ServerResponse) {
    this.#stream = stream;
    this.#res = res;
    stream.on('newListener', (event) => {
      if (event === 'data' || event === 'readable') this.#consumers++;
    });
    res.once('pipe', (source) => (this.#piped = source === stream));
  }

  /** A buffer of at least this size that is no longer in use, if there is one. */
  take(size: number): Buffer | undefined {
    const oldest = this.#lent[0];
    if (!oldest || !this.#isDirect()) return undefined;
    const unsent = this.#stream.readableLength + this.#res.writableLength;
    if (oldest.end > this.#length - unsent) return undefined;
    this.#lent.shift();
    return oldest.buffer.length >= size ? oldest.buffer : undefined;
  }

  /** Notes that the stream is about to be given the first `length` bytes of `buffer`. */
  lend(buffer: Buffer, length: number): void {
    this.#length += length;
    if (this.#isDirect()) this.#lent.push({ buffer, end: this.#length });
  }

  #isDirect(): boolean {
    const res = this.#res;
    return (
      this.#piped &&
      this.#consumers === 1 &&
      res.write === ServerResponse.prototype.write &&
      res.socket instanceof Socket &&
      res.socket.write === Socket.prototype.write
    );
  }
}
