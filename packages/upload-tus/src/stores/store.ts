import type { Readable } from 'node:stream';

/** Rejects if the lock on the upload has been lost. */
export type Guard = () => Promise<void>;

export interface Listed {
  name: string;
  /** When it was last written, in milliseconds by the store's clock. */
  time: number;
}

/**
 * Where uploads wait: the bytes of each, and its small records. Every process that shares a store
 * must see a change as soon as it is made, since the locks rest on that.
 */
export interface Store {
  /** A folder on the same file system as the bytes, if they are on one. */
  readonly tmpDir?: string;
  /** The uploads of which anything is stored. */
  ids(): AsyncIterable<string>;

  list(id: string): Promise<Listed[]>;
  read(id: string, name: string): Promise<string | undefined>;
  /** Replaces a record at one stroke, and durably. */
  write(id: string, name: string, text: string): Promise<void>;
  /** Makes a record whose content does not matter, or renews its time. */
  touch(id: string, name: string): Promise<void>;
  /** Does nothing if it is not there. */
  remove(id: string, name: string): Promise<void>;

  createBytes(id: string, size: number | undefined): Promise<void>;
  declareSize(id: string, size: number): Promise<void>;
  /** How many bytes are stored; `undefined` if they are gone. */
  offset(id: string): Promise<number | undefined>;
  /** Gives the new offset, once the bytes are durable. */
  append(id: string, offset: number, bytes: Readable, guard: Guard): Promise<number>;
  /** The whole file; `undefined` if it is gone or has not this size. */
  open(id: string, size: number): Promise<{ path: string } | { stream: Readable } | undefined>;
  removeBytes(id: string): Promise<void>;
}

export function isId(text: string): boolean {
  return /^[\da-f]{32}$/.test(text);
}
