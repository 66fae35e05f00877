import type { UploadedFile } from '@koalition/common';
import { readFile, stat } from 'node:fs/promises';
import type { Sharp, SharpOptions } from 'sharp';
import { decodeText } from '../bytes.js';
import { asText, isWideText } from './text.js';

type SharpFactory = (typeof import('sharp'))['default'];

/** An SVG is read into memory whole. */
const MAX_SVG_SIZE = 16 * 2 ** 20;
/** The most pixels that are decoded, over all frames: sharp's own default, 16,383². */
const MAX_PIXELS = 268_402_689;

let loading: Promise<SharpFactory> | undefined;

/** On first use only: a process that never loads sharp starts sooner and is much smaller. */
export function loadSharp(): Promise<SharpFactory> {
  return (loading ??= import('sharp').then(({ default: sharp }) => {
    // Its cache would keep deleted uploads open.
    sharp.cache({ files: 0 });
    return sharp;
  }));
}

/** The SVG renderer is given UTF-8 in memory. From a path it could include the files beside it. */
async function readSvg(source: string | Buffer): Promise<Buffer> {
  const size = typeof source === 'string' ? (await stat(source)).size : source.length;
  if (size > MAX_SVG_SIZE) throw new Error('The SVG is too large to read.');
  const bytes = typeof source === 'string' ? await readFile(source) : source;
  const declared = /^<\?xml[^>]*encoding=["']([\w-]+)/.exec(bytes.toString('latin1', 0, 200))?.[1];
  const text = isWideText(bytes)
    ? (asText(bytes) ?? '')
    : decodeText(bytes, /^utf/i.test(declared ?? '') ? undefined : declared);
  return Buffer.from(text.trimStart().replace(/^<\?xml\s[^>]*>\s*/, ''));
}

export async function openImage(
  source: string | Buffer,
  mime: string,
  options?: SharpOptions,
): Promise<Sharp> {
  const sharp = await loadSharp();
  const input = mime === 'image/svg+xml' ? await readSvg(source) : source;
  // By default sharp also fails on warnings, which the JPEGs of some phones cause.
  return sharp(input, { failOn: 'error', limitInputPixels: MAX_PIXELS, ...options });
}

/** Why an image did not decode, in words for the client: sharp's own may name server paths. */
export function whyUndecodable(
  { mime, size, width, height }: UploadedFile,
  error: unknown,
): string {
  if ((width ?? 0) * (height ?? 0) > MAX_PIXELS || /pixel limit/.test(String(error))) {
    return 'The image has more than 268 megapixels.';
  }
  if (mime === 'image/svg+xml' && size > MAX_SVG_SIZE) return 'The SVG is larger than 16 MiB.';
  if (/too large for the \w+ format/.test(String(error))) {
    return 'The image is too wide or too high for the format of a variant.';
  }
  return /^image\/(jpeg|a?png|gif|webp|avif|tiff|svg\+xml)$/.test(mime)
    ? 'The image is damaged or incomplete.'
    : `Images of type ${mime} cannot be decoded.`;
}
