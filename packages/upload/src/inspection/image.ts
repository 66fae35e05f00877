import type { UploadedFile } from '@koalition/common';
import { readExif } from './exif.js';
import { readImageHeader } from './image-header.js';
import type { Content } from './inspect.js';
import { loadSharp, openImage } from './sharp.js';
import { asText } from './text.js';
import { emptyRoot } from './text-type.js';

type Measures = Required<Pick<UploadedFile, 'width' | 'height' | 'exifs'>>;

/** What sharp needs to see of an image in order to measure it. */
function sourceOf({ head, path, size, isOnDisk }: Content, mime: string): string | Buffer {
  if (head.length === size) return head;
  // A parsed SVG takes some fifty times its size in memory, and its first tag has the measures.
  if (mime === 'image/svg+xml') return Buffer.from(emptyRoot(asText(head) ?? '') ?? '');
  return isOnDisk ? path : head;
}

/** The displayed size and the EXIF tags, or `undefined` where the image cannot be measured. */
export async function measureImage(content: Content, mime: string): Promise<Measures | undefined> {
  const header = readImageHeader(content.head, mime);
  const exifs = header && (header.exif ? readExif(header.exif) : {});
  // Broken EXIF may still hold an orientation that decoders obey, so sharp is asked then.
  if (header && exifs && (!header.exif || exifs.Image)) {
    const { width, height } = header;
    const isTurned = [5, 6, 7, 8].includes(exifs.Image?.Orientation as number);
    return isTurned ? { width: height, height: width, exifs } : { width, height, exifs };
  }

  // Outside the `try`: a broken installation must not pass for a broken image.
  await loadSharp();
  try {
    const image = await openImage(sourceOf(content, mime), mime, { limitInputPixels: false });
    const { autoOrient, exif } = await image.metadata();
    return { ...autoOrient, exifs: exif ? readExif(exif) : {} };
  } catch {
    return undefined;
  }
}
