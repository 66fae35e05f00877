import { setTimeout as sleep } from 'node:timers/promises';
import { Problem } from './errors.js';
import type { CertificateStorage } from './storage.js';

/** How often a process looks whether the holder of a lock has finished, in milliseconds. */
export const LOCK_POLL = 500;

export interface Lock {
  storage: CertificateStorage;
  key: string;
  owner: string;
  ttl: number;
  /** Asked after the work. If it gives `true`, the lock stays `owner`'s until it expires. */
  keep?: () => boolean;
}

/** A lock that cannot be freed expires. */
export async function release({ storage, key, owner }: Lock): Promise<void> {
  await storage.unlock(key, owner).catch(() => {});
}

/**
 * Runs `work` under a lock, or gives `false` if somebody else holds it. The lock is extended for
 * as long as the work lasts, and the work's signal aborts if it is lost all the same.
 */
export async function withLock(
  lock: Lock,
  signal: AbortSignal,
  work: (signal: AbortSignal) => Promise<void>,
): Promise<boolean> {
  signal.throwIfAborted();
  const { storage, key, owner, ttl } = lock;
  if (!(await storage.lock(key, owner, ttl))) return false;

  const held = new AbortController();
  const forward = (): void => held.abort(signal.reason);
  signal.addEventListener('abort', forward);

  async function extend(): Promise<void> {
    while (await sleep(ttl / 3, true, { signal: held.signal }).catch(() => false)) {
      // If the storage is away, the work's own next write says so.
      if (await storage.lock(key, owner, ttl).catch(() => true)) continue;
      const message =
        `This process lost the lock ${key} to another while it worked. ` +
        'If that recurs, raise `lockTimeout` and check that the clocks agree.';
      held.abort(new Problem('ACME_STORAGE', message));
    }
  }

  const extending = extend();
  try {
    signal.throwIfAborted();
    await work(held.signal);
    return true;
  } finally {
    signal.removeEventListener('abort', forward);
    held.abort();
    await extending;
    if (!lock.keep?.()) await release(lock);
  }
}
