import { promisify } from 'node:util';
import zlib from 'node:zlib';
import { tooLarge } from './body.js';

type Step = (
  bytes: Buffer,
  options: object,
  done: (error: Error | null, result: Buffer) => void,
) => void;

interface Coding {
  /** Undefined where this version of Node lacks it. */
  decode: Step | undefined;
  encode: Step;
  options?: object;
}

const gzip: Coding = { decode: zlib.gunzip, encode: zlib.gzip };
const CODINGS = new Map<string, Coding>([
  ['gzip', gzip],
  ['x-gzip', gzip],
  ['deflate', { decode: zlib.inflate, encode: zlib.deflate }],
  [
    'br',
    {
      decode: zlib.brotliDecompress,
      encode: zlib.brotliCompress,
      // The default, 11, is meant for files that are compressed once.
      options: { params: { [zlib.constants.BROTLI_PARAM_QUALITY]: 4 } },
    },
  ],
  [
    'zstd',
    { decode: Reflect.get(zlib, 'zstdDecompress'), encode: Reflect.get(zlib, 'zstdCompress') },
  ],
]);

/** The codings of a Content-Encoding, in the order that they were applied (RFC 9110 §8.4). */
function parse(header: string): Coding[] {
  const names = header.toLowerCase().match(/[^\s,]+/g) ?? [];
  return names
    .filter((name) => name !== 'identity')
    .map((name) => {
      const coding = CODINGS.get(name);
      if (coding?.decode) return coding;
      throw new Error(
        `interceptHtml cannot read the Content-Encoding "${name}". Compress above it instead`,
      );
    });
}

export async function decompress(bytes: Buffer, header: string, maxSize: number): Promise<Buffer> {
  for (const { decode } of parse(header).reverse()) {
    bytes = await promisify(decode!)(bytes, { maxOutputLength: maxSize }).catch((cause) => {
      if (cause.code === 'ERR_BUFFER_TOO_LARGE') throw tooLarge(maxSize, cause);
      throw new Error(`The HTML does not match its Content-Encoding, "${header}"`, { cause });
    });
  }
  return bytes;
}

export async function compress(bytes: Buffer, header: string): Promise<Buffer> {
  for (const { encode, options = {} } of parse(header)) {
    bytes = await promisify(encode)(bytes, options);
  }
  return bytes;
}
