import { workflowRunner, type Logger, type Workflow, type WorkflowRunner } from '@koalition/upload';
import { resolve } from 'node:path';
import { inspect } from 'node:util';
import type { ResumableUploadOptions } from './options.js';
import { directoryStore, isFileStore } from './stores/directory.js';
import { isS3Store, s3Store } from './stores/s3.js';
import type { Store } from './stores/store.js';

export interface Settings {
  /** Percent-encoded and without a final slash, so `''` for the root. */
  path: string;
  store: Store;
  runner: WorkflowRunner;
  expiresIn: number;
  logger: Logger;
}

const KEYS = ['path', 'directory', 'store', 'limits', 'expiresIn', 'logger', 'tmpDir'];
const DAY = 24 * 60 * 60 * 1000;

function wrong(name: string, right: string, value: unknown): TypeError {
  return new TypeError(`${name} must be ${right}, but is ${inspect(value, { depth: -1 })}.`);
}

function resolveStore({ directory, store }: ResumableUploadOptions): Store {
  if ((directory === undefined) === (store === undefined)) {
    throw new TypeError('resumableUpload() needs either a directory or a store, and not both.');
  }
  if (isS3Store(store)) return s3Store(store);
  if (isFileStore(store)) return directoryStore(resolve(store.directory));
  if (store !== undefined) {
    // The DataStore interface has no place for locks and results.
    throw wrong('store', 'an S3Store or a plain FileStore (for a folder, use directory)', store);
  }
  if (typeof directory !== 'string' || !directory) throw wrong('directory', 'a path', directory);
  return directoryStore(resolve(directory));
}

export function resolveSettings(
  workflows: Workflow | readonly Workflow[],
  options: ResumableUploadOptions,
): Settings {
  if (typeof options !== 'object' || options === null) {
    throw wrong('The options of resumableUpload()', 'an object { path, directory }', options);
  }
  for (const key of Object.keys(options).filter((it) => !KEYS.includes(it))) {
    throw new TypeError(`resumableUpload() has no option "${key}". It has: ${KEYS.join(', ')}.`);
  }
  const { path, limits } = options;
  if (typeof path !== 'string' || !/^\/(?!\/)[^?#\\]*$/.test(path)) {
    throw wrong('path', "a URL path such as '/files'", path);
  }
  const store = resolveStore(options);
  // A tus store gives 0 when it has no period.
  const { expiresIn = options.store?.getExpiration() || DAY } = options;
  if (!Number.isInteger(expiresIn) || expiresIn < 1 || expiresIn > 3650 * DAY) {
    throw wrong('expiresIn', 'a whole number of milliseconds, from 1 to ten years', expiresIn);
  }
  const {
    tmpDir = store.tmpDir,
    logger = { trace() {}, info() {}, error: (...args: unknown[]) => console.error(...args) },
  } = options;
  return {
    path: new URL(path, 'http://localhost').pathname.replace(/\/+$/, ''),
    runner: workflowRunner(workflows, { logger, limits, tmpDir }),
    store,
    expiresIn,
    logger,
  };
}
