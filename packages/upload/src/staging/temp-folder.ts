import type { Logger } from '@koalition/common';
import { constants } from 'node:fs';
import { copyFile, link, lstat, mkdir, unlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { operationsIn } from '../batching/operations.js';
import { hasCode } from '../errors.js';
import { sweep, tempPath } from './leftovers.js';

/** Copies to a new file; on file systems that can, without duplicating the data. */
export function copyToNew(from: string, to: string): Promise<void> {
  return copyFile(from, to, constants.COPYFILE_EXCL | constants.COPYFILE_FICLONE);
}

/** The temporary files of one request. */
export class TempFiles {
  readonly #folder: string;
  readonly #logger: Logger;
  /** Each path, and whether its file is known to be small. */
  readonly #paths = new Map<string, boolean>();

  constructor(folder: string, logger: Logger) {
    this.#folder = folder;
    this.#logger = logger;
  }

  newPath(): string {
    const path = tempPath(this.#folder);
    this.#paths.set(path, false);
    return path;
  }

  /** For a file of at most `HEAD_SIZE` bytes. */
  write(path: string, bytes: Buffer): Promise<void> {
    this.#paths.set(path, true);
    return operationsIn(this.#folder).write(path, bytes);
  }

  /** A file with the same content that can be changed without harm to the first. */
  async copy(from: string): Promise<string> {
    const path = this.newPath();
    await copyToNew(from, path);
    return path;
  }

  /** A second name for a file, which can be moved or deleted without harm to the first. */
  async link(from: string): Promise<string> {
    const path = this.newPath();
    await link(from, path).catch(() => copyToNew(from, path));
    return path;
  }

  /** Never rejects. */
  async remove(path: string): Promise<void> {
    const isSmall = this.#paths.get(path);
    this.#paths.delete(path);
    try {
      await (isSmall ? operationsIn(this.#folder).unlink(path) : unlink(path));
    } catch (error) {
      if (hasCode(error, 'ENOENT', 'ENOTDIR')) return;
      this.#logger.error(error, 'Could not remove a temporary file.');
    }
  }

  async removeAll(): Promise<void> {
    await Promise.all([...this.#paths.keys()].map((path) => this.remove(path)));
  }
}

/** The folder in which files wait for their workflows. */
export class TempFolder {
  readonly #path: string;
  readonly #logger: Logger;
  readonly #mustBePrivate: boolean;
  /** Requests that arrive together share one check. */
  #checking: Promise<void> | undefined;

  constructor(path: string | undefined, logger: Logger) {
    const uid = process.getuid?.();
    this.#path = path ?? join(tmpdir(), `koalition-upload-${uid ?? 'files'}`);
    this.#logger = logger;
    this.#mustBePrivate = path === undefined && uid !== undefined;
    void sweep(this.#path);
  }

  /** Call before each use: systems clear their temporary folders while servers run. */
  ready(): Promise<void> {
    return (this.#checking ??= this.#check().finally(() => (this.#checking = undefined)));
  }

  open(): TempFiles {
    return new TempFiles(this.#path, this.#logger);
  }

  async #check(): Promise<void> {
    const stats = await lstat(this.#path).catch(async () => {
      await mkdir(this.#path, { recursive: true, mode: 0o700 });
      return lstat(this.#path);
    });
    // The default name can be guessed, so another user could have made the folder first.
    const isPrivate =
      stats.isDirectory() && stats.uid === process.getuid?.() && !(stats.mode & 0o77);
    if (this.#mustBePrivate && !isPrivate) {
      throw new Error(
        `${this.#path} is not a private folder of this user. Remove it or set tmpDir.`,
      );
    }
    void sweep(this.#path);
  }
}
