import { setTimeout as sleep } from 'node:timers/promises';

/** Polls until `probe` gives something truthy without throwing, and returns that. */
export async function until<T>(probe: () => T | Promise<T>, timeout = 30_000) {
  const deadline = Date.now() + timeout;
  for (let cause; ; await sleep(20)) {
    try {
      const value = await probe();
      if (value) return value;
    } catch (error) {
      cause = error;
    }
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${String(probe)}`, { cause });
  }
}
