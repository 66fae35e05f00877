import type { Logger } from '@koalition/common';
import { resolve } from 'node:path';
import { UploadError } from './errors.js';
import { expect, expectKeys, expectText, isCount } from './expect.js';
import { formatSize, parseSize, type Size } from './size.js';

/** What one request may bring. Each is inclusive; past a size or count, the answer is 413. */
export interface Limits {
  /** One file. Default 8 GiB. */
  fileSize?: Size;
  /** All files together. Default 16 GiB, or `fileSize` if that is more. */
  totalSize?: Size;
  /** The number of files. Default 1,000. */
  files?: number;
  /** The number of text fields. Default 1,000. */
  fields?: number;
  /** The values of all text fields together. Default 20 MiB. */
  fieldsSize?: Size;
  /** The headers of one part. Default 16 KiB. */
  headerSize?: Size;
  /**
   * For how many milliseconds the rest of a failed request is read and dropped, so that a client
   * that writes before it reads gets the answer. Then the connection is closed. Default 30,000.
   */
  drainTime?: number;
}

export type ResolvedLimits = Readonly<Record<keyof Limits, number>>;

export interface RunnerOptions {
  /** By default errors go to the console, and nothing else is logged. */
  logger?: Logger;
  limits?: Limits;
  /**
   * Where files wait for their workflows; made if missing. On the same file system as a
   * `diskStorage`, storing needs no copy. Default: a private folder in the system's own.
   */
  tmpDir?: string;
}

export interface Settings {
  logger: Logger;
  limits: ResolvedLimits;
  tmpDir: string | undefined;
}

const DEFAULT_LIMITS: ResolvedLimits = {
  fileSize: 8 * 2 ** 30,
  totalSize: 16 * 2 ** 30,
  files: 1000,
  fields: 1000,
  fieldsSize: 20 * 2 ** 20,
  headerSize: 16 * 2 ** 10,
  drainTime: 30_000,
};

const LOGGER_METHODS = ['info', 'trace', 'error'] as const;

const errorsOnly: Logger = { trace() {}, info() {}, error: (...args) => console.error(...args) };

/** Whether the caller meant a logger, even one that lacks a method. */
export function isMeantAsLogger(value: unknown): value is Logger {
  return LOGGER_METHODS.some((method) => typeof (value as Logger | null)?.[method] === 'function');
}

function resolveLimits(given: Limits): ResolvedLimits {
  expectKeys('limits', given, Object.keys(DEFAULT_LIMITS));
  const limits = { ...DEFAULT_LIMITS };
  for (const [key, value] of Object.entries(given) as [keyof Limits, Size | undefined][]) {
    if (value === undefined) continue;
    const limit = key.endsWith('Size') ? parseSize(`limits.${key}`, value) : value;
    expect(isCount(limit), `limits.${key}`, 'a whole number, 0 or more', value);
    limits[key] = limit;
  }
  expect(limits.drainTime < 2 ** 31, 'limits.drainTime', 'under 2³¹ ms', limits.drainTime);
  if (given.totalSize === undefined) limits.totalSize = Math.max(limits.totalSize, limits.fileSize);
  return Object.freeze(limits);
}

export function resolveSettings(options: RunnerOptions): Settings {
  const { logger = errorsOnly, limits = {}, tmpDir } = options;
  for (const method of LOGGER_METHODS) {
    const value = (logger as unknown as Record<string, unknown> | null)?.[method];
    expect(typeof value === 'function', `logger.${method}`, 'a function', value);
  }
  if (tmpDir !== undefined) expectText('tmpDir', tmpDir);
  return { logger, limits: resolveLimits(limits), tmpDir: tmpDir && resolve(tmpDir) };
}

/** The 413 for a limit that was passed. `problem` reads on with the limit's value. */
export function limitError(
  limits: ResolvedLimits,
  key: keyof Limits,
  problem: string,
): UploadError {
  const value = key.endsWith('Size') ? formatSize(limits[key]) : limits[key];
  return new UploadError(413, `${problem} ${value} (limits.${key}).`);
}
