import { createHash, randomBytes } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { MiB } from './clients.js';

export function writeRandom(path, mebibytes) {
  return writeFile(path, Array(mebibytes).fill(randomBytes(MiB)));
}

export async function hashOf(source) {
  const hash = createHash('sha1');
  for await (const chunk of typeof source === 'string' ? createReadStream(source) : source) {
    hash.update(chunk);
  }
  return hash.digest('hex');
}

/** A JPEG with EXIF, whose grain makes it about as large as a camera's. */
export async function makePhoto(width, height) {
  const { default: sharp } = await import('sharp');
  const noise = { type: 'gaussian', mean: 128, sigma: 10 };
  return sharp({ create: { width, height, channels: 3, background: 'grey', noise } })
    .withExif({ IFD0: { Make: 'Bench' }, IFD2: { DateTimeOriginal: '2025:01:01 12:00:00' } })
    .jpeg({ quality: 85 })
    .toBuffer();
}
