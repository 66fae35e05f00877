import type { UploadedFile } from '@koalition/common';
import { randomUUID } from 'node:crypto';
import { quote } from '../errors.js';
import { expect, expectKeys } from '../expect.js';
import { deriveId } from '../upload-id.js';
import type { StorageContext } from '../workflows/workflow.js';
import { cleanName, fitName, originalName } from './clean-name.js';

/** After this many taken names, numbers are drawn instead of counted, to bound the search. */
const COUNTED = 100;
const DRAWN = 10;

export interface NamingOptions {
  /**
   * `'random'` (the default) is 32 hex digits and the extension of the detected type.
   * `'original'` is the client's name, cleaned. A function gives the key, in which `/` makes
   * folders; each part is cleaned, and `..` fails the storage.
   */
  name?:
    | 'random'
    | 'original'
    | ((file: UploadedFile, context: StorageContext) => string | Promise<string>);
  /** Where the stored files are served. With it, a result has a `url`. */
  baseUrl?: string;
}

/** What the built-in storages return: nothing that the client should not see. */
export interface StoredFile {
  /** The file's name in the storage, with `/` between folders. */
  key: string;
  url?: string;
  size: number;
  mime: string;
  extension: string;
  width?: number;
  height?: number;
}

interface StorageNaming {
  /**
   * The keys to try in turn until one is free: `a.jpg`, `a-1.jpg`, `a-2.jpg`… The same
   * `context.uploadId` gives the same keys. Throws when all are taken.
   */
  keys(file: UploadedFile, context: StorageContext): AsyncGenerator<string, never>;
  /** The result for a file that was stored under `key`. */
  describe(file: UploadedFile, key: string): StoredFile;
}

function chosenPath(chosen: unknown): string[] {
  expect(typeof chosen === 'string', 'The result of name()', 'a string', chosen);
  const parts = chosen.split(/[/\\]/);
  if (parts.includes('..')) throw new Error(`name() gave ${quote(chosen)}, which has "..".`);
  const path = parts.map(cleanName);
  if (!path.at(-1)) throw new Error(`name() gave ${quote(chosen)}, which has no file name.`);
  return path.filter(Boolean);
}

/** The naming rules and the result of `diskStorage`, for a storage of your own. */
export function storageNaming(options: NamingOptions = {}): StorageNaming {
  expectKeys('the naming options', options, ['name', 'baseUrl']);
  const { name = 'random', baseUrl } = options;
  const isName = name === 'random' || name === 'original' || typeof name === 'function';
  expect(isName, 'name', "'random', 'original' or a function", name);
  expect(baseUrl === undefined || typeof baseUrl === 'string', 'baseUrl', 'a string', baseUrl);
  const base = baseUrl?.replace(/\/?$/, '/');

  return {
    async *keys(file, context) {
      const { uploadId } = context;
      const draw = (purpose: string): string =>
        uploadId === undefined ? randomUUID().replaceAll('-', '') : deriveId(uploadId, purpose);
      const path =
        typeof name === 'function'
          ? chosenPath(await name(file, context))
          : [name === 'original' ? originalName(file) : `${draw('name')}.${file.extension}`];
      const last = path.pop()!;
      const folder = path.map((part) => `${fitName(part)}/`).join('');

      yield folder + fitName(last);
      for (let count = 1; count <= COUNTED + DRAWN; count++) {
        const number = count <= COUNTED ? count : parseInt(draw(`${count}`).slice(0, 10), 16);
        yield folder + fitName(last, `-${number}`);
      }
      throw new Error(`No free name was found for ${quote(folder + last)}.`);
    },

    describe({ size, mime, extension, width, height }, key) {
      const url = base && base + key.split('/').map(encodeURIComponent).join('/');
      return {
        key,
        ...(url && { url }),
        size,
        mime,
        extension,
        ...(width !== undefined && { width, height }),
      };
    },
  };
}
