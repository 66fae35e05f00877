import type { UploadError } from './errors.js';

export interface EntryError {
  type: 'ValidationError' | 'StorageError';
  message: string;
  /** The `details` of a validator's error, if it had any. */
  details?: unknown;
}

export type Outcome<Data = unknown> =
  { data: Data; error?: undefined } | { error: EntryError; data?: undefined };

/** What one workflow did with one file. */
export type Entry<Data = unknown> = {
  /** The workflow's name. */
  name: string;
  filename: string;
  /** The file's place among the files of its field, from 0. */
  index: number;
} & Outcome<Data>;

/** The answer to a request that arrived whole. Single entries may still carry errors. */
export interface UploadSuccess<Data = unknown> {
  result: 'success';
  /** By field, in form order and then workflow order. A field with no entry is absent. */
  success: Record<string, Entry<Data>[] | undefined>;
}

/** The answer to a request that failed whole. */
export interface UploadFailure {
  result: 'error';
  error: { type: UploadError['name']; message: string };
}

export function toSuccess(files: { field: string; entries: Entry[] }[]): UploadSuccess {
  // The keys are the client's, so `__proto__` and `constructor` must be keys like any other.
  const success: UploadSuccess['success'] = Object.create(null);
  for (const { field, entries } of files) {
    if (entries.length > 0) (success[field] ??= []).push(...entries);
  }
  return { result: 'success', success };
}

export function toFailure({ name, message }: UploadError): UploadFailure {
  return { result: 'error', error: { type: name, message } };
}
