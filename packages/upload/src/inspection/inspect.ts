import type { UploadedFile } from '@koalition/common';
import { open } from 'node:fs/promises';
import { measureImage } from './image.js';
import { detectType, HEAD_SIZE, type FileType } from './type.js';

/** What the client says about a file. */
export type FileLabel = Pick<UploadedFile, 'field' | 'filename' | 'declaredMime'>;

export interface Content {
  path: string;
  size: number;
  /** The first `HEAD_SIZE` bytes, or all of a smaller file. */
  head: Buffer;
  /** Whether `path` holds the whole file. */
  isOnDisk: boolean;
}

export async function readContent(path: string): Promise<Content> {
  const handle = await open(path);
  try {
    const { size } = await handle.stat();
    const { buffer, bytesRead } = await handle.read(Buffer.alloc(Math.min(size, HEAD_SIZE)));
    return { path, size, head: buffer.subarray(0, bytesRead), isOnDisk: true };
  } finally {
    await handle.close();
  }
}

/** Finds out what a file is. Content that cannot be understood is no error. */
export async function inspect(
  content: Content,
  label: FileLabel,
  knownType?: FileType,
): Promise<UploadedFile> {
  const { mime, extension } = knownType ?? (await detectType(content, label));
  const image = mime.startsWith('image/') ? await measureImage(content, mime) : undefined;
  return { path: content.path, size: content.size, mime, extension, ...label, ...image };
}
