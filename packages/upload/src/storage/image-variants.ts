import type { UploadedFile } from '@koalition/common';
import { rm, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { expect, expectKeys, isCount } from '../expect.js';
import { loadSharp, openImage, whyUndecodable } from '../inspection/sharp.js';
import { whyNotAnImage } from '../rules/image.js';
import { tempPath } from '../staging/leftovers.js';
import { deriveId } from '../upload-id.js';
import type { Storage } from '../workflows/workflow.js';
import { splitExtension } from './clean-name.js';

const FORMATS = ['jpeg', 'png', 'webp', 'avif', 'gif'] as const;
const FITS = ['inside', 'cover'] as const;

/** A smaller or converted form of an image. An image is never enlarged. */
export interface Variant {
  /** In pixels. With only one of `width` and `height`, the other follows. */
  width?: number;
  height?: number;
  /** With both: `'inside'` (the default) keeps the whole image, and `'cover'` crops it to fill. */
  fit?: (typeof FITS)[number];
  /** Default: the original's if it is one of these, and otherwise PNG. */
  format?: (typeof FORMATS)[number];
  /** From 1 to 100. Default: sharp's for the format. */
  quality?: number;
}

export interface StoredVariants<Name extends string = string, Data = unknown> {
  /** What the wrapped storage returned for the file as it came. */
  original: Data;
  /** What it returned for each variant: all of them, or none. */
  variants: Partial<Record<Name, Data>>;
  /** Why there are no variants. */
  variantsError?: string;
}

function checkVariant([name, variant]: [string, Variant]): [string, Variant] {
  expectKeys(`variant "${name}"`, variant, ['width', 'height', 'fit', 'format', 'quality']);
  const option = (key: keyof Variant, right: string, ok: (value: never) => boolean): void => {
    const value = variant[key];
    expect(value === undefined || ok(value as never), `${key} of variant "${name}"`, right, value);
  };
  const upTo = (max: number) => (value: unknown) => isCount(value) && value >= 1 && value <= max;
  option('width', 'from 1 to 16383 pixels', upTo(16_383));
  option('height', 'from 1 to 16383 pixels', upTo(16_383));
  option('quality', 'from 1 to 100', upTo(100));
  option('fit', `one of ${FITS.join(', ')}`, (value) => FITS.includes(value));
  option('format', `one of ${FORMATS.join(', ')}`, (value) => FORMATS.includes(value));
  return [name, { ...variant }];
}

/** Encodes in memory, so that an image that does not decode is told from a disk that is full. */
async function render(
  file: UploadedFile,
  name: string,
  variant: Variant,
): Promise<[Buffer, UploadedFile]> {
  const { width, height, fit = 'inside', quality } = variant;
  const format = variant.format ?? FORMATS.find((it) => file.mime === `image/${it}`) ?? 'png';
  const image = (await openImage(file.path, file.mime)).autoOrient();
  image.resize({ width, height, fit, withoutEnlargement: true });
  // JPEG has no transparency, which would otherwise turn black.
  if (format === 'jpeg') image.flatten({ background: 'white' });
  // sharp writes no metadata unless it is asked to, so GPS data stays behind.
  const { data, info } = await image
    .toFormat(format, { quality })
    .toBuffer({ resolveWithObject: true });
  const extension = format === 'jpeg' ? 'jpg' : format;
  return [
    data,
    {
      ...file,
      path: tempPath(dirname(file.path)),
      filename: `${splitExtension(file.filename)[0]}-${name}.${extension}`,
      mime: `image/${format}`,
      extension,
      size: data.length,
      width: info.width,
      height: info.height,
      exifs: {},
    },
  ];
}

/**
 * Wraps a storage, so that it stores the original and then each variant: upright, and without
 * EXIF or GPS data. A file that cannot be decoded is stored alone, with the reason in the result.
 */
export function imageVariants<Name extends string, Data>(
  variants: Record<Name, Variant>,
  storage: Storage<Data>,
): Storage<StoredVariants<Name, Data>> {
  const list = Object.entries<Variant>(variants ?? {}).map(checkVariant);
  const right = 'an object such as { thumb: { width: 320 } }';
  expect(list.length > 0, 'The variants of imageVariants()', right, variants);
  expect(typeof storage === 'function', 'The storage of imageVariants()', 'a function', storage);

  return async function imageVariants(file, context) {
    const { signal, uploadId } = context;
    const rendered = new Map<string, UploadedFile>();
    try {
      // First of all, since the storage may move the original away.
      let variantsError = whyNotAnImage(file);
      // A broken installation must not pass for a broken image.
      if (!variantsError) await loadSharp();
      for (const [name, variant] of list) {
        if (variantsError) break;
        signal.throwIfAborted();
        const result = await render(file, name, variant).catch((error: unknown) => {
          variantsError = whyUndecodable(file, error);
        });
        if (!result) break;
        const [bytes, variantFile] = result;
        rendered.set(name, variantFile);
        await writeFile(variantFile.path, bytes, { flag: 'wx' });
      }

      const original = await storage({ ...file }, context);
      if (variantsError) return { original, variants: {}, variantsError };
      const stored: Partial<Record<string, Data>> = {};
      for (const [variant, variantFile] of rendered) {
        const id =
          uploadId === undefined ? {} : { uploadId: deriveId(uploadId, `variant ${variant}`) };
        stored[variant] = await storage({ ...variantFile }, { ...context, ...id, variant });
      }
      return { original, variants: stored };
    } finally {
      await Promise.all([...rendered.values()].map(({ path }) => rm(path, { force: true })));
    }
  };
}
