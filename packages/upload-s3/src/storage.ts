import { storageNaming, type Storage, type StoredFile, type UploadedFile } from '@koalition/upload';
import { createHash, randomUUID } from 'node:crypto';
import { readFile, stat } from 'node:fs/promises';
import { PART_SIZE, sendInParts } from './multipart.js';
import { resolveOptions, type S3StorageOptions } from './options.js';
import { release, reserve } from './reservation.js';
import { ownerOf, putIfFree, type Target } from './target.js';

async function send(target: Target, file: UploadedFile): Promise<boolean> {
  if (file.size > PART_SIZE) return sendInParts(target, file);
  return putIfFree(target, await readFile(file.path), file.mime);
}

/**
 * Stores files in an S3 bucket, with the names and the result of `diskStorage`. It does not
 * overwrite, and an object appears only when it is whole. The file that it was given stays.
 */
export function s3Storage(options: S3StorageOptions): Storage<StoredFile> {
  const { client, bucket, prefix, ...namingOptions } = resolveOptions(options);
  const naming = storageNaming(namingOptions);
  const isRandom = (namingOptions.name ?? 'random') === 'random';

  /** Whether the key now holds the file. */
  async function place(target: Target, file: UploadedFile, mayRepeat: boolean): Promise<boolean> {
    const owner = mayRepeat || !isRandom ? await ownerOf(target) : undefined;
    if (owner === 'other') return false;
    if (isRandom) return owner === 'us' || send(target, file);
    // An earlier call that stored the file may have died before it released the key.
    if (owner !== 'us' && !(await reserve(target, prefix))) return false;
    try {
      return owner === 'us' || (await send(target, file));
    } finally {
      await release(target, prefix);
    }
  }

  return async function s3Storage(given, context) {
    const { signal, uploadId } = context;
    // A validator may have rewritten the file, and all of it is to be stored.
    const file = { ...given, size: (await stat(given.path)).size };
    // Hashed, since anyone who may read an object sees its metadata.
    const mark = createHash('sha256')
      .update(uploadId ?? randomUUID())
      .digest('hex');

    const keys = naming.keys(given, context);
    for (;;) {
      const key = (await keys.next()).value;
      signal.throwIfAborted();
      const target = { client, at: { Bucket: bucket, Key: prefix + key }, mark, signal };
      if (await place(target, file, uploadId !== undefined)) return naming.describe(file, key);
    }
  };
}
