import { STATUS_CODES } from 'node:http';
import { PassThrough, Readable, type Stream } from 'node:stream';
import type { Context } from 'koa';

/** The chunks of any body that Koa sends as it is; `undefined` for none, and for JSON. */
export function chunksOf(body: unknown): AsyncIterable<Uint8Array | string> | [Buffer] | undefined {
  if (typeof body === 'string') return [Buffer.from(body)];
  if (Buffer.isBuffer(body)) return [body];
  if (typeof body !== 'object' || body === null) return undefined;
  if (body instanceof Blob) return body.stream();
  if (body instanceof Response) return body.body ?? undefined;
  if (Symbol.asyncIterator in body) return body as AsyncIterable<Uint8Array>;
  if (!('pipe' in body)) return undefined;
  // A stream from an old copy of readable-stream, which cannot be iterated.
  const copy = new PassThrough();
  return (body as Stream).on('error', (error) => copy.destroy(error)).pipe(copy);
}

type Chunks = NonNullable<ReturnType<typeof chunksOf>>;

const toBytes = (chunk: Uint8Array | string): Uint8Array =>
  typeof chunk === 'string' ? Buffer.from(chunk) : chunk;

export function tooLarge(maxSize: number, cause?: unknown): Error {
  const message = `The HTML is larger than the "maxSize" of interceptHtml, ${maxSize} bytes`;
  return new RangeError(message, { cause });
}

export async function collect(chunks: Chunks, maxSize: number): Promise<Buffer> {
  const parts: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    const bytes = toBytes(chunk);
    size += bytes.length;
    if (size > maxSize) throw tooLarge(maxSize);
    parts.push(bytes);
  }
  return Buffer.concat(parts, size);
}

/** The bytes from `start` to `end` inclusive, without holding those before them. */
export function slice(chunks: Chunks, start: number, end: number): Buffer | Readable {
  if (Array.isArray(chunks)) return chunks[0].subarray(start, end + 1);
  async function* part(): AsyncGenerator<Uint8Array> {
    let offset = 0;
    for await (const chunk of chunks) {
      const bytes = toBytes(chunk);
      if (offset + bytes.length > start) {
        yield bytes.subarray(Math.max(start - offset, 0), end + 1 - offset);
      }
      offset += bytes.length;
      if (offset > end) return;
    }
    // Ending quietly would leave the client waiting for the rest.
    throw new Error('The body is shorter than its Content-Length');
  }
  return Readable.from(part(), { objectMode: false });
}

/** Removes the headers that vouch for the present body's exact bytes or age. */
export function removeValidators(ctx: Context): void {
  for (const name of [
    'ETag',
    'Last-Modified',
    'Content-MD5',
    'Digest',
    'Content-Digest',
    'Repr-Digest',
  ]) {
    ctx.remove(name);
  }
}

/** Sends a bare status in the present body's place, with no header that describes or caches that. */
export function answerInstead(ctx: Context, status: number): void {
  removeValidators(ctx);
  for (const name of [
    'Content-Encoding',
    'Content-Length',
    'Content-Range',
    'Content-Disposition',
    'Cache-Control',
    'Expires',
  ]) {
    ctx.remove(name);
  }
  ctx.status = status;
  ctx.type = 'text';
  ctx.body = STATUS_CODES[status];
}
