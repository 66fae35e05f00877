import { pipeline } from 'node:stream/promises';
import zlib from 'node:zlib';
import { LRUCache } from 'lru-cache';
import Negotiator from 'negotiator';
import type { Body } from './content.js';
import { streamParts } from './file-chunks.js';

export type Encoding = 'br' | 'gzip';

const SMALLEST = 1024;
const LARGEST = 16 * 2 ** 20;

/** Compressed bodies by their entity tag. Like the files' cache, it is one for the process. */
const cache = new LRUCache<string, Body>({
  maxSize: 32 * 2 ** 20,
  sizeCalculation: (body) => body.size + 512,
});
const jobs = new Map<string, Promise<Body>>();
const negotiated = new LRUCache<string, Encoding[]>({ max: 64 });

/** Large files take turns, which bounds memory and leaves threads free to read files. */
let lastLargeJob: Promise<unknown> = Promise.resolve();

/** The encodings that the client likes at least as much as none, best first. */
export function acceptedEncodings(header: string): Encoding[] {
  let encodings = negotiated.get(header);
  if (!encodings) {
    const negotiator = new Negotiator({ headers: { 'accept-encoding': header } });
    // @ts-expect-error -- @types/negotiator lacks the options of negotiator 1.
    const ranked = negotiator.encodings(['br', 'gzip', 'identity'], { preferred: ['br', 'gzip'] });
    const plain = ranked.indexOf('identity');
    encodings = (plain === -1 ? ranked : ranked.slice(0, plain)) as Encoding[];
    negotiated.set(header, encodings);
  }
  return encodings;
}

export function isWorthCompressing(size: number): boolean {
  return size >= SMALLEST && size <= LARGEST;
}

export function encodedTag(etag: string, encoding: Encoding): string {
  return `${etag.slice(0, -1)}-${encoding}"`;
}

/** The body in this encoding. Requests for the same one share the work and the result. */
export function compress(body: Body, encoding: Encoding): Body | Promise<Body> {
  const etag = encodedTag(body.etag, encoding);
  const known = cache.get(etag) ?? jobs.get(etag);
  if (known) return known;
  const run = async () => {
    const source = await encode(body, encoding);
    const result = { source, size: source.length, etag };
    cache.set(etag, result);
    return result;
  };
  const isLarge = !Buffer.isBuffer(body.source);
  const job = (isLarge ? lastLargeJob.then(run, run) : run()).finally(() => jobs.delete(etag));
  if (isLarge) lastLargeJob = job;
  jobs.set(etag, job);
  return job;
}

async function encode({ source, size }: Body, encoding: Encoding): Promise<Buffer> {
  const { BROTLI_PARAM_QUALITY, BROTLI_PARAM_SIZE_HINT } = zlib.constants;
  const params = { [BROTLI_PARAM_QUALITY]: 5, [BROTLI_PARAM_SIZE_HINT]: size };
  const output: Buffer[] = [];
  await pipeline(
    Buffer.isBuffer(source) ? [source] : streamParts(source, [{ start: 0, end: size - 1 }]),
    encoding === 'br' ? zlib.createBrotliCompress({ params }) : zlib.createGzip(),
    async (encoded: AsyncIterable<Buffer>) => {
      for await (const chunk of encoded) output.push(chunk);
    },
  );
  // Buffer.concat would put a small result in Node's shared pool, and keep a whole slab alive.
  const result = Buffer.allocUnsafeSlow(output.reduce((sum, chunk) => sum + chunk.length, 0));
  output.reduce((offset, chunk) => offset + chunk.copy(result, offset), 0);
  return result;
}
