import { Problem } from './errors.js';
import { reasonOf } from './text.js';

/**
 * Where keys, certificates and challenges are kept, shared by every process that serves the
 * domains. Keys are relative paths of ASCII letters, digits and `._-/`. Values are text, and some
 * hold private keys. A call that takes more than 10 seconds counts as failed.
 */
export interface CertificateStorage {
  /** The latest value, or `undefined` or `null` if there is none. */
  get(key: string): Promise<string | null | undefined>;
  /** Replaces the value in one step: no reader sees part of it. */
  set(key: string, value: string): Promise<unknown>;
  /** Removes the value, if there is one. */
  delete(key: string): Promise<unknown>;
  /**
   * In one step: if the lock is free, has expired or is `owner`'s already, makes it `owner`'s for
   * the next `ttl` milliseconds and gives `true`. Otherwise gives `false`, without waiting.
   */
  lock(key: string, owner: string, ttl: number): Promise<boolean>;
  /** Frees the lock, if it is `owner`'s. */
  unlock(key: string, owner: string): Promise<unknown>;
}

// A Redis client that has lost its server queues commands for as long as it is away.
const TIMEOUT = 10_000;

async function attempt<T>(action: string, key: string, call: () => Promise<T>): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const timeout = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Error(`no answer in ${TIMEOUT} ms`)), TIMEOUT);
  });
  try {
    return await Promise.race([call(), timeout]);
  } catch (cause) {
    throw new Problem(
      'ACME_STORAGE',
      `The storage could not ${action} ${key} (${reasonOf(cause)}). ` +
        'Check that this process can reach it and write to it.',
      { cause },
    );
  } finally {
    clearTimeout(timer);
  }
}

/** The same storage, with calls that end in time and errors that say what was tried. */
export function guarded(storage: CertificateStorage): CertificateStorage {
  return {
    get: (key) => attempt('read', key, () => storage.get(key)),
    set: (key, value) => attempt('write', key, () => storage.set(key, value)),
    delete: (key) => attempt('delete', key, () => storage.delete(key)),
    lock: (key, owner, ttl) => attempt('take', key, () => storage.lock(key, owner, ttl)),
    unlock: (key, owner) => attempt('free', key, () => storage.unlock(key, owner)),
  };
}
