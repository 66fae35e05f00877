import type { FileHandle } from 'node:fs/promises';
import type { ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import { ChunkPool } from './chunk-pool.js';

/** Large reads mean few trips to the thread pool, which is what limits a download. */
const CHUNK = 512 * 1024;

/** From `start` to `end`, both included. */
export interface ByteRange {
  start: number;
  end: number;
}

/** A file's first `length` bytes, or fewer if it is shorter. */
export async function readStart(handle: FileHandle, length: number): Promise<Buffer> {
  // Not from Node's shared pool, of which a small cached file would keep a whole slab alive.
  const buffer = Buffer.allocUnsafeSlow(length);
  let filled = 0;
  while (filled < length) {
    const { bytesRead } = await handle.read(buffer, filled, length - filled, filled);
    if (bytesRead === 0) break;
    filled += bytesRead;
  }
  return buffer.subarray(0, filled);
}

/**
 * Streams ranges of a file and literal bytes between them. It does not close the file. Naming the
 * response that the stream is meant for lets it reuse buffers.
 */
export function streamParts(
  handle: FileHandle,
  parts: (Buffer | ByteRange)[],
  res?: ServerResponse,
): Readable {
  async function* read({ start, end }: ByteRange): AsyncGenerator<Buffer> {
    for (let position = start; position <= end;) {
      const size = Math.min(CHUNK, end + 1 - position);
      const buffer = pool?.take(size) ?? Buffer.allocUnsafeSlow(size);
      const { bytesRead } = await handle.read(buffer, 0, size, position);
      // Ending quietly would leave the client waiting for the rest of Content-Length.
      if (bytesRead === 0) throw new Error('The file was truncated while it was being sent');
      position += bytesRead;
      pool?.lend(buffer, bytesRead);
      yield buffer.subarray(0, bytesRead);
    }
  }
  async function* chunks(): AsyncGenerator<Buffer> {
    for (const part of parts) {
      if (Buffer.isBuffer(part)) yield part;
      else yield* read(part);
    }
  }
  const stream = Readable.from(chunks(), { objectMode: false });
  const pool = res && new ChunkPool(stream, res);
  return stream;
}
