import { fileTypeFromBuffer, fileTypeFromFile, type FileTypeResult } from 'file-type';
import { lookup } from 'mime-types';
import { extname } from 'node:path';
import { propertyOf } from '../errors.js';
import type { Content, FileLabel } from './inspect.js';
import { officeExtension } from './office.js';
import { asText } from './text.js';
import { textType } from './text-type.js';

export interface FileType {
  mime: string;
  extension: string;
}

/** How much of a file is kept in memory: enough for text, and for the headers of most photos. */
export const HEAD_SIZE = 128 * 1024;

const UNKNOWN: FileType = { mime: 'application/octet-stream', extension: 'bin' };
const TIFF: FileType = { mime: 'image/tiff', extension: 'tif' };
const TIFF_SIGNATURES = ['II*\0', 'MM\0*'];

/** Formats that file-type tells by their first bytes alone, whatever follows. */
const CERTAIN_FROM_HEAD = new Set(
  'jpg gif webp heic avif mp4 mov webm mkv avi wav pdf 7z rar xz exe elf'.split(' '),
);

/** Formats in plain text whose signature ordinary text does not have by chance. */
const SIGNED_TEXT = /^(%PDF-|%!PS|\{\\rtf|BEGIN:VCA|WEBVTT|-----BEGIN PGP)/;

/** Old Office files share one container format, and only the name says which they are. */
const IN_COMPOUND_FILE = /^(doc|dot|xls|xlt|ppt|pps|msg|vsd)$/;
const IN_ZIP = /^((doc|xls|ppt)[xm]|od[tspg]|epub)$/;

async function magic(
  detection: Promise<FileTypeResult | undefined>,
): Promise<FileType | undefined> {
  try {
    const found = await detection;
    return found && { mime: found.mime.split(';')[0]!, extension: found.ext };
  } catch (error) {
    // file-type throws on some damaged files. A failing disk is another matter.
    if (propertyOf(error, 'syscall')) throw error;
    return undefined;
  }
}

/** Text goes first, because file-type finds short signatures in it: `BM` in `BMI,age`. */
async function ifText(
  head: Buffer,
  isWhole: boolean,
  label: FileLabel,
): Promise<FileType | undefined> {
  const text = asText(head);
  if (text === undefined) return undefined;
  const signed =
    SIGNED_TEXT.test(text) && (await magic(fileTypeFromBuffer(Buffer.from(text.slice(0, 4096)))));
  return signed || textType(text, isWhole, label);
}

/** The type of a file that is larger than its head, if the rest cannot change it. */
export async function typeFromHead(head: Buffer, label: FileLabel): Promise<FileType | undefined> {
  const text = await ifText(head, false, label);
  if (text) return text;
  const type = await magic(fileTypeFromBuffer(head));
  return type && CERTAIN_FROM_HEAD.has(type.extension) ? type : undefined;
}

/** file-type asks for `BM` alone. A bitmap also has the size of its second header, 12 to 124. */
function isBitmap(head: Buffer): boolean {
  const size = head.length >= 18 ? head.readUInt32LE(14) : 0;
  return size >= 12 && size <= 124;
}

/** The kind of document in a container that file-type could not see into. */
async function innerExtension(
  container: FileType,
  content: Content,
  { filename }: FileLabel,
): Promise<string | undefined> {
  const named = (allowed: RegExp): string | undefined =>
    allowed.exec(extname(filename).slice(1).toLowerCase())?.[0];
  if (container.extension === 'cfb') return named(IN_COMPOUND_FILE);
  if (container.extension !== 'zip') return undefined;
  // The rest of a refused file is gone, and with it what tells an Office file from a zip.
  const isCut = !content.isOnDisk && content.head.length < content.size;
  return isCut ? named(IN_ZIP) : officeExtension(content);
}

export async function detectType(content: Content, label: FileLabel): Promise<FileType> {
  const { head, size, path, isOnDisk } = content;
  const isWhole = head.length === size;
  const text = await ifText(head, isWhole, label);
  if (text) return text;

  const type = await magic(
    isWhole || !isOnDisk ? fileTypeFromBuffer(head) : fileTypeFromFile(path),
  );
  // file-type gives up on a TIFF whose directory, which usually comes last, is not there.
  if (!type) return TIFF_SIGNATURES.includes(head.toString('latin1', 0, 4)) ? TIFF : UNKNOWN;
  if (type.extension === 'bmp' && !isBitmap(head)) return UNKNOWN;
  const extension = await innerExtension(type, content, label);
  const mime = extension && lookup(extension);
  return mime ? { mime, extension } : type;
}
