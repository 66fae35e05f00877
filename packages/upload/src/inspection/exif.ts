import type { Exifs } from '@koalition/common';
import exifReader from 'exif-reader';
import { decodeText } from '../bytes.js';

const SECTIONS = ['Image', 'Photo', 'GPSInfo', 'Iop', 'Thumbnail'] as const;
/** The tags that point to the Photo, GPSInfo and Iop directories. */
const POINTER_TAGS = new Set([0x8769, 0x8825, 0xa005]);
const OFFSET_TAGS: Record<string, string> = {
  DateTime: 'OffsetTime',
  DateTimeOriginal: 'OffsetTimeOriginal',
  DateTimeDigitized: 'OffsetTimeDigitized',
};
/** exif-reader gives these as bytes when they are not ASCII. */
const TEXT_TAGS =
  /^(Artist|Copyright|ImageDescription|Software|CameraOwnerName|(Lens)?(Make|Model))$/;
/** What exif-reader makes of `0000:00:00 00:00:00`, which cameras write for "unknown". */
const UNSET_TIME = Date.UTC(0, -1, 0);

/**
 * Whether the tags hold no more values than the block could. exif-reader believes their counts,
 * so 64 kB of tags that all claim the same bytes would take it gigabytes.
 */
function isPlausible(block: Buffer): boolean {
  const tiff = block.toString('latin1', 0, 4) === 'Exif' ? block.subarray(6) : block;
  const view = new DataView(tiff.buffer, tiff.byteOffset, tiff.length);
  const isLittleEndian = tiff[0] === 0x49;
  const short = (at: number): number =>
    at + 2 <= tiff.length ? view.getUint16(at, isLittleEndian) : 0;
  const long = (at: number): number =>
    at + 4 <= tiff.length ? view.getUint32(at, isLittleEndian) : 0;

  const first = long(4);
  const directories = [first, long(first + 2 + short(first) * 12)].filter(Boolean);
  let budget = Math.min(tiff.length * 4, 1_000_000);
  for (const start of directories) {
    const end = Math.min(start + 2 + short(start) * 12, tiff.length);
    for (let at = start + 2; at < end; at += 12) {
      const [tag, type, count] = [short(at), short(at + 2), long(at + 4)];
      // Type 7 is opaque bytes, which are not copied.
      budget -= 1 + (type === 7 ? 0 : Math.min(count, tiff.length));
      if (budget < 0) return false;
      if (!POINTER_TAGS.has(tag)) continue;
      if (type !== 4 && type !== 13) return false;
      directories.push(long(at + 8));
    }
  }
  return true;
}

/** EXIF times are local. They get a zone only where the camera has recorded one. */
function localTime(time: Date, offset: unknown): string | undefined {
  if (time.getTime() === UNSET_TIME) return undefined;
  const zone = typeof offset === 'string' && /^[+-]\d\d:\d\d$/.test(offset) ? offset : '';
  return time.toISOString().slice(0, 19) + zone;
}

/** The tags of an EXIF block; none if it is broken. */
export function readExif(block: Buffer): Exifs {
  let parsed: Exifs;
  try {
    // A copy, since binary values are views that would keep all of the file's head in memory.
    parsed = isPlausible(block) ? exifReader(Buffer.from(block)) : {};
  } catch {
    return {};
  }
  const exifs: Exifs = {};
  for (const section of SECTIONS) {
    const tags = parsed[section];
    if (!tags) continue;
    exifs[section] = tags;
    for (const tag in tags) {
      const value = tags[tag];
      // Dates, missing dates and bytes are all objects.
      if (typeof value !== 'object') continue;
      if (tag in OFFSET_TAGS) {
        const time = value && localTime(value as Date, parsed.Photo?.[OFFSET_TAGS[tag]!]);
        if (time) tags[tag] = time;
        else delete tags[tag];
      } else if (Buffer.isBuffer(value) && TEXT_TAGS.test(tag)) {
        tags[tag] = decodeText(value).split('\0', 1)[0];
      }
    }
  }
  return exifs;
}
