// A request writes a claim, then lists the claims, and has the lock if its own is the only live
// one. Of two that do so at once, at least one sees the other. That needs no conditional write,
// which not every S3 server has, and no agreement of clocks: claims are dated by the store.
import { setTimeout as sleep } from 'node:timers/promises';
import { claimsAmong, isDead, LEASE, newClaim, outranks, type Claim } from './claims.js';
import { takenOver } from './errors.js';
import type { Store } from './stores/store.js';

const LOOK_EVERY = 500;
const RENEW_EVERY = LEASE / 5;
/** A holder that has not renewed for this long must make sure that it still is the holder. */
const TRUST_FOR = (LEASE * 2) / 3;

/** The lock on one upload, among all processes that share its store. */
export class Lock {
  readonly #store: Store;
  readonly #id: string;
  readonly #wanted = new AbortController();
  readonly #lost = new AbortController();
  #name: string | undefined;
  #renewed = -Infinity;
  #timer: NodeJS.Timeout | undefined;
  #looking: Promise<void> | undefined;

  /** Aborts when another request asks for the lock, or has it. */
  readonly wanted: AbortSignal = this.#wanted.signal;
  /** Aborts when this process was held up for so long that another has taken the lock. */
  readonly lost: AbortSignal = this.#lost.signal;

  constructor(store: Store, id: string) {
    this.#store = store;
    this.#id = id;
  }

  /**
   * Asks the holder to let go, and waits while `patient()` is true. Without `patient`, it leaves a
   * holder in peace. Gives whether it has the lock. Call `release` in either case.
   */
  async acquire(patient?: () => boolean): Promise<boolean> {
    const earlier = await this.#claims();
    if (!patient && earlier.some((it) => !isDead(it, Date.now()))) return false;
    const name = (this.#name = newClaim(earlier));
    for (let pause = 10; ; pause = Math.min(pause * 2, LOOK_EVERY)) {
      const began = performance.now();
      await this.#store.touch(this.#id, name);
      const claims = await this.#claims();
      const own = claims.find((it) => it.name === name);
      if (own) {
        const rivals = await this.#buryDead(claims, own);
        if (rivals.length === 0) {
          this.#renewed = began;
          // A failed look is tried again, and `guard` fails if none succeeds in time.
          this.#timer = setInterval(() => void this.#look().catch(() => {}), LOOK_EVERY).unref();
          return true;
        }
        // Only the latest request keeps its claim standing, so waiters do not block each other.
        if (rivals.some((it) => outranks(it, own))) await this.#store.remove(this.#id, name);
      }
      if (!patient?.()) return false;
      await sleep(pause * (0.5 + Math.random()));
    }
  }

  /** Call before each change. Rejects if the lock is no longer held. */
  readonly guard = async (): Promise<void> => {
    while (this.#isOverdue() && !this.lost.aborted) await this.#look();
    this.lost.throwIfAborted();
  };

  async release(): Promise<void> {
    clearInterval(this.#timer);
    await this.#looking?.catch(() => {});
    this.#lose();
    if (this.#name) await this.#store.remove(this.#id, this.#name);
  }

  async #claims(): Promise<Claim[]> {
    return claimsAmong(await this.#store.list(this.#id));
  }

  /** Removes the claims of the dead, and gives the other rivals. */
  async #buryDead(claims: Claim[], own: Claim): Promise<Claim[]> {
    const others = claims.filter((it) => it !== own);
    const dead = others.filter((it) => isDead(it, own.time));
    await Promise.all(dead.map((it) => this.#store.remove(this.#id, it.name)));
    return others.filter((it) => !dead.includes(it));
  }

  #isOverdue(): boolean {
    return performance.now() - this.#renewed > TRUST_FOR;
  }

  #lose(): void {
    clearInterval(this.#timer);
    this.#lost.abort(takenOver());
    this.#wanted.abort();
  }

  #look(): Promise<void> {
    return (this.#looking ??= this.#lookAndRenew().finally(() => (this.#looking = undefined)));
  }

  async #lookAndRenew(): Promise<void> {
    const claims = await this.#claims();
    if (!claims.some((it) => it.name === this.#name)) return this.#lose();
    if (claims.length > 1) this.#wanted.abort();
    const began = performance.now();
    if (began - this.#renewed < RENEW_EVERY) return;
    await this.#store.touch(this.#id, this.#name!);
    // A rival may have found the claim dead just before it was renewed.
    if (this.#isOverdue() && (await this.#claims()).length > 1) return this.#lose();
    this.#renewed = began;
  }
}
