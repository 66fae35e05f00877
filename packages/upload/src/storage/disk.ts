import { mkdir, rm } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { operationsIn } from '../batching/operations.js';
import { hasCode } from '../errors.js';
import { expect, expectKeys, expectText } from '../expect.js';
import { sweep, tempPath } from '../staging/leftovers.js';
import { copyToNew } from '../staging/temp-folder.js';
import type { Storage } from '../workflows/workflow.js';
import { storageNaming, type NamingOptions, type StoredFile } from './naming.js';
import { cannotLink, makeFolders, renameIfFree, syncFile, syncFolder } from './publish.js';
import { isRepeat, mark } from './repeat.js';

export interface DiskStorageOptions extends NamingOptions {
  /** Where files are stored; made if missing. */
  directory: string;
  /** Whether a file and its name are synced to the disk before success is reported. Default `false`. */
  fsync?: boolean;
}

/**
 * Stores files in a folder. It never overwrites, never leaves the folder, and a file appears under
 * its name only when it is whole. The file that it was given stays where it is.
 */
export function diskStorage(options: DiskStorageOptions): Storage<StoredFile> {
  expectKeys('the options of diskStorage()', options, ['directory', 'baseUrl', 'name', 'fsync']);
  const { directory, fsync = false, ...namingOptions } = options;
  expectText('directory', directory);
  expect(typeof fsync === 'boolean', 'fsync', 'true or false', fsync);
  const root = resolve(directory);
  const naming = storageNaming(namingOptions);
  void sweep(root);

  return async function diskStorage(file, context) {
    const { signal, uploadId } = context;
    /** A hidden copy beside the target, where the given file cannot be linked there. */
    let copy: string | undefined;
    let madeRoot = false;

    async function prepare(path: string): Promise<void> {
      if (uploadId !== undefined) await mark(path, uploadId);
      if (fsync) await syncFile(path);
    }

    async function claim(target: string): Promise<boolean> {
      signal.throwIfAborted();
      try {
        // Unlike `rename`, `link` never replaces a file.
        await operationsIn(root).link(copy ?? file.path, target);
        return true;
      } catch (error) {
        if (hasCode(error, 'EEXIST')) return false;
        if (hasCode(error, 'ENOENT') && !madeRoot) {
          madeRoot = true;
          await mkdir(root, { recursive: true });
          return claim(target);
        }
        if (!cannotLink(error)) throw error;
      }
      if (copy) return renameIfFree(copy, target);
      void sweep(dirname(target));
      copy = tempPath(dirname(target));
      await copyToNew(file.path, copy);
      await prepare(copy);
      return claim(target);
    }

    async function place(): Promise<string> {
      const keys = naming.keys(file, context);
      let key = (await keys.next()).value;
      const folders = key.split('/').slice(0, -1);
      if (folders.length > 0) await makeFolders(root, folders);
      for (; ; key = (await keys.next()).value) {
        const target = join(root, key);
        if (await claim(target)) return key;
        if (uploadId !== undefined && (await isRepeat(target, file, uploadId, signal))) return key;
      }
    }

    try {
      await prepare(file.path);
      const key = await place();
      for (let path = join(root, key); fsync && path !== root;) {
        await syncFolder((path = dirname(path)));
      }
      return naming.describe(file, key);
    } finally {
      if (copy) await rm(copy, { force: true });
    }
  };
}
