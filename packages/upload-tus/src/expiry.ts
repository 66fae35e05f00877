import { isClaim } from './claims.js';
import { Lock } from './lock.js';
import type { Settings } from './settings.js';
import { parseState, STATE, type State } from './state.js';
import type { Store } from './stores/store.js';

const SWEEP_EVERY = 10 * 60_000;

export async function readState(store: Store, id: string): Promise<State | undefined> {
  const text = await store.read(id, STATE);
  return text === undefined ? undefined : parseState(id, text);
}

/** Removes an upload whose lock is held. Whatever a crash leaves of it, a sweep will find. */
export async function erase(store: Store, id: string): Promise<void> {
  await store.removeBytes(id);
  for (const { name } of await store.list(id)) {
    if (!isClaim(name)) await store.remove(id, name);
  }
}

async function eraseIfExpired(store: Store, id: string): Promise<void> {
  // Without a state, it is what a process left that died while it created or removed an upload.
  const isExpired = async (): Promise<boolean> =>
    ((await readState(store, id))?.expires ?? 0) < Date.now();
  if (!(await isExpired())) return;
  const lock = new Lock(store, id);
  try {
    if ((await lock.acquire()) && (await isExpired())) await erase(store, id);
  } finally {
    await lock.release();
  }
}

/** Gives a function that removes expired uploads in the background, if it is time to. */
export function sweeper({ store, expiresIn, logger }: Settings): () => void {
  let due = 0;
  const report = (error: unknown): void => logger.error(error, 'Could not sweep expired uploads.');

  async function sweep(): Promise<void> {
    due = Infinity;
    try {
      for await (const id of store.ids()) await eraseIfExpired(store, id).catch(report);
    } finally {
      due = performance.now() + Math.min(expiresIn, SWEEP_EVERY);
    }
  }

  return () => {
    if (performance.now() >= due) sweep().catch(report);
  };
}
