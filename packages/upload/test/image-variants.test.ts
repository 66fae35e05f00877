import { expect, test } from '@jest/globals';
import { diskStorage, imageVariants } from '@koalition/upload';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { tempDir } from '../../../test/helpers/files';
import { concat, file, picture, startApp } from './support';

/** Stored as 200 × 100 with a black left half, and displayed turned clockwise: black on top. */
const photo = await sharp({ create: { width: 100, height: 100, channels: 3, background: 'black' } })
  .extend({ right: 100, background: 'white' })
  .withMetadata({ orientation: 6 })
  .withExifMerge({ IFD3: { GPSLatitudeRef: 'N', GPSLatitude: '51/1 30/1 0/1' } })
  .jpeg()
  .toBuffer();

test('stores the original, and upright variants without EXIF', async () => {
  const directory = tempDir();
  const storage = imageVariants(
    {
      thumb: { width: 50, format: 'webp' },
      square: { width: 20, height: 20, fit: 'cover' },
      large: { width: 999 },
    },
    diskStorage({ directory, name: 'original' }),
  );
  const { entries, tempFiles } = await startApp({
    validators: [(it) => !!it.file.exifs.GPSInfo],
    storage,
  });
  const [{ data }] = await entries([file('me.jpg', photo)]);
  expect(data).toMatchObject({
    original: { key: 'me.jpg', width: 100, height: 200 },
    variants: {
      thumb: { key: 'me-thumb.webp', mime: 'image/webp', width: 50, height: 100 },
      square: { key: 'me-square.jpg', width: 20, height: 20 },
      large: { width: 100, height: 200 },
    },
  });
  expect(readFileSync(join(directory, 'me.jpg')).equals(photo)).toBe(true);
  const thumb = sharp(readFileSync(join(directory, 'me-thumb.webp')));
  expect((await thumb.metadata()).exif).toBeUndefined();
  const pixels = await thumb.greyscale().raw().toBuffer();
  expect([pixels[49] < 20, pixels[99 * 50] > 235]).toEqual([true, true]);
  expect(tempFiles()).toEqual([]);
});

test('wraps a storage that takes its file away, and tells it the variant', async () => {
  const inner = (it, { variant = 'none' }) => (rmSync(it.path), variant);
  const { entries } = await startApp({ storage: imageVariants({ a: { width: 5 } }, inner) });
  expect((await entries([file('x', photo)]))[0].data).toEqual({
    original: 'none',
    variants: { a: 'a' },
  });
});

const jpeg = await picture(200, 200).jpeg().toBuffer();

test.each([
  [concat('\0\0\0\x18ftypheic\0\0\0\0mif1heic'), 'Images of type image/heic cannot be decoded.'],
  [jpeg.subarray(0, jpeg.length / 2), 'The image is damaged or incomplete.'],
  [concat('text'), 'The file is not an image, but text/plain.'],
])('what cannot be decoded is stored, with the reason: %#', async (content, variantsError) => {
  const { entries } = await startApp({
    storage: imageVariants({ a: { width: 5 } }, (it) => it.size),
  });
  const [{ data }] = await entries([file('x', content)]);
  expect(data).toEqual({ original: content.length, variants: {}, variantsError });
});

test.each([
  ['too high for the format', () => picture(2, 17_000).png().toBuffer()],
  ['SVG is larger than 16 MiB', () => `<svg width="1" height="1">${' '.repeat(2 ** 24)}</svg>`],
])('a sound image is not called damaged: %s', async (reason, content) => {
  const { entries } = await startApp({
    storage: imageVariants({ a: { format: 'webp' } }, (it) => it.size),
  });
  expect((await entries([file('x', await content())]))[0].data.variantsError).toContain(reason);
});

test('wrong variants throw', () => {
  const wrap = (variants) => () => imageVariants(variants, () => {});
  expect(wrap({})).toThrow(/variants of imageVariants\(\) must be/);
  expect(wrap({ a: { with: 1 } })).toThrow(/"with" in variant "a"/);
  expect(wrap({ a: { width: 0 } })).toThrow(/width of variant "a" must be/);
  expect(wrap({ a: { format: 'heic' } })).toThrow(/one of jpeg, png/);
});
