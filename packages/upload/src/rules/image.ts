import type { Rule, UploadedFile } from '@koalition/common';
import { expect, expectKeys, isCount } from '../expect.js';
import { loadSharp, openImage, whyUndecodable } from '../inspection/sharp.js';
import { builtIn } from './built-in.js';

/** In pixels as displayed, inclusive. */
interface Bounds {
  minWidth?: number;
  maxWidth?: number;
  minHeight?: number;
  maxHeight?: number;
}

export function whyNotAnImage({ mime }: UploadedFile): string | undefined {
  return mime.startsWith('image/') ? undefined : `The file is not an image, but ${mime}.`;
}

/** Passes an image whose displayed size, after EXIF rotation, is within `bounds`. */
export function imageSize(bounds: Bounds, message?: string): Rule {
  expectKeys('the bounds of imageSize()', bounds, [
    'minWidth',
    'maxWidth',
    'minHeight',
    'maxHeight',
  ]);
  for (const [key, value] of Object.entries(bounds)) {
    expect(value === undefined || isCount(value), `${key} of imageSize()`, 'whole pixels', value);
  }
  const { minWidth = 0, maxWidth = Infinity, minHeight = 0, maxHeight = Infinity } = bounds;
  expect(minWidth <= maxWidth, 'minWidth of imageSize()', 'at most maxWidth', minWidth);
  expect(minHeight <= maxHeight, 'minHeight of imageSize()', 'at most maxHeight', minHeight);

  return builtIn('imageSize', message, { subject: 'image' }, ({ file }) => {
    const { width, height } = file;
    if (width === undefined || height === undefined) {
      return whyNotAnImage(file) ?? `The size of this ${file.mime} image cannot be read.`;
    }
    const broken = [
      width < minWidth && `at least ${minWidth} wide`,
      width > maxWidth && `at most ${maxWidth} wide`,
      height < minHeight && `at least ${minHeight} high`,
      height > maxHeight && `at most ${maxHeight} high`,
    ].filter(Boolean);
    if (broken.length === 0) return undefined;
    return `The image is ${width} × ${height} pixels, but must be ${broken.join(' and ')}.`;
  });
}

async function whyInvalid(file: UploadedFile): Promise<string | undefined> {
  // Outside the `try`: a broken installation must not pass for a broken image.
  await loadSharp();
  try {
    const image = await openImage(file.path, file.mime, { animated: /gif|webp/.test(file.mime) });
    // Every row is decoded for this, and no large result is held.
    await image.resize(16, 16, { fit: 'fill' }).raw().toBuffer();
    return undefined;
  } catch (error) {
    return whyUndecodable(file, error);
  }
}

/** Passes an image that decodes to its end. Formats that sharp cannot decode, as HEIC, fail. */
export function validImage(message?: string): Rule {
  return builtIn(
    'validImage',
    message,
    { subject: 'image' },
    ({ file }) => whyNotAnImage(file) ?? whyInvalid(file),
  );
}
