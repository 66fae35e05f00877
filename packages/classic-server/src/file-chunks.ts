import type { FileHandle } from 'node:fs/promises';
import { Readable } from 'node:stream';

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

async function* chunks(handle: FileHandle, parts: (Buffer | ByteRange)[]): AsyncGenerator<Buffer> {
  for (const part of parts) {
    if (Buffer.isBuffer(part)) {
      yield part;
      continue;
    }
    for (let position = part.start; position <= part.end;) {
      const buffer = Buffer.allocUnsafeSlow(Math.min(CHUNK, part.end + 1 - position));
      const { bytesRead } = await handle.read(buffer, 0, buffer.length, position);
      // Ending quietly would leave the client waiting for the rest of Content-Length.
      if (bytesRead === 0) throw new Error('The file was truncated while it was being sent');
      position += bytesRead;
      yield buffer.subarray(0, bytesRead);
    }
  }
}

/** Streams ranges of a file and literal bytes between them. It does not close the file. */
export function streamParts(handle: FileHandle, parts: (Buffer | ByteRange)[]): Readable {
  return Readable.from(chunks(handle, parts), { objectMode: false });
}
