// The thumbnail process: it is sent a path, and answers with `{ image }`.
import sharp, { type Metadata } from 'sharp';

const SIDE = 320;
/** The most memory that a picture may need for decoding, in bytes. */
const BUDGET = 72 * 2 ** 20;

sharp.cache(false);
sharp.concurrency(1);
// Content decides the decoder. An SVG named `a.png` could draw the hidden files beside it.
sharp.block({ operation: ['VipsForeignLoad'] });
sharp.unblock({
  operation: ['Jpeg', 'Png', 'Webp', 'Nsgif', 'Heif', 'Tiff'].map(
    (it) => `VipsForeignLoad${it}File`,
  ),
});

/** An estimate: some pictures are decoded in strips, and the others must be held whole. */
function memoryFor(picture: Metadata): number {
  const { format, width, height, channels, depth, isProgressive, chromaSubsampling } = picture;
  const pixels = width * height;
  const pixelBytes = channels * (depth === 'uchar' ? 1 : 2);
  if (format === 'jpeg') {
    return isProgressive ? pixels * (chromaSubsampling === '4:2:0' ? 3 : 2 * channels) : 0;
  }
  if (format === 'png' && !isProgressive) return width * Math.min(height, 1500) * pixelBytes;
  if (format === 'webp') return pixels * 4;
  return pixels * (format === 'heif' ? 18 : 1.5 * Math.max(4, pixelBytes));
}

async function paint(path: string): Promise<Buffer | undefined> {
  // By default sharp also fails on warnings, which the JPEGs of some phones cause.
  const picture = sharp(path, { failOn: 'error', autoOrient: true });
  if (memoryFor(await picture.metadata()) > BUDGET) return undefined;
  return picture
    .resize(SIDE, SIDE, { fit: 'inside', withoutEnlargement: true })
    .webp({ effort: 2 })
    .toBuffer();
}

// Ctrl-C reaches this process too, but it is for the server to say when the work is over.
process.on('SIGINT', () => {});
process.on('disconnect', () => process.exit());
process.on('message', (path: string) => {
  void paint(path)
    .catch(() => undefined)
    .then((image) => process.send!({ image }));
});
