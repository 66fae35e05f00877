import { randomUUID } from 'node:crypto';
import parseRange from 'range-parser';
import type { ByteRange } from './file-chunks.js';

const MOST_RANGES = 200;

/** The ranges to send, none if all lie past the end, or `undefined` to send the whole body. */
export function requestedRanges(header: string, size: number): ByteRange[] | undefined {
  // An empty file has no range to send, and a client that asks for `0-` wants the file.
  if (!/^bytes=/i.test(header) || size === 0) return undefined;
  const specs = header
    .slice('bytes='.length)
    .split(',')
    .map((spec) => spec.trim())
    .filter((spec) => spec !== '')
    // A suffix longer than the file is the whole file (RFC 9110, 14.1.2); range-parser drops it.
    .map((spec) => (/^-\d+$/.test(spec) && -Number(spec) > size ? '0-' : spec));
  if (specs.length > MOST_RANGES) return undefined;
  // Combining overlaps keeps the answer from growing far beyond the file.
  const ranges = parseRange(size, `bytes=${specs.join()}`, { combine: true });
  return ranges === -2 ? undefined : ranges === -1 ? [] : ranges;
}

export function contentRange({ start, end }: ByteRange, size: number): string {
  return `bytes ${start}-${end}/${size}`;
}

/** Lays out a multipart/byteranges body (RFC 9110, 14.6). */
export function multipart(
  ranges: ByteRange[],
  size: number,
  partType: string,
): { type: string; parts: (Buffer | ByteRange)[] } {
  const boundary = randomUUID();
  const parts = ranges.flatMap((range, i) => [
    Buffer.from(
      `${i === 0 ? '' : '\r\n'}--${boundary}\r\nContent-Type: ${partType}\r\n` +
        `Content-Range: ${contentRange(range, size)}\r\n\r\n`,
    ),
    range,
  ]);
  parts.push(Buffer.from(`\r\n--${boundary}--\r\n`));
  return { type: `multipart/byteranges; boundary=${boundary}`, parts };
}
