import { toError } from '../checks.js';
import { ignore } from '../courier.js';
import type { WorkerProcess } from './worker.js';

/** A worker that has served this long did not die in a crash loop. */
const STABLE_AFTER = 5000;
const FIRST_DELAY = 100;
const MAX_DELAY = 5000;
/** After so many failures in a row, clients no longer wait for the slot. */
const CRASH_LOOP = 3;

export interface SlotOwner {
  /** Throws if the cluster is closing. */
  spawn(slot: Slot): WorkerProcess;
  filled(worker: WorkerProcess): void;
  /** The slot has lost its worker, or a successor has failed to start. */
  vacant(error?: Error): void;
}

/** A place in the cluster, which outlasts the workers that fill it. */
export class Slot {
  readonly index: number;
  /** The worker that new connections go to. */
  worker: WorkerProcess | undefined;

  readonly #owner: SlotOwner;
  #filledAt = 0;
  #failures = 0;
  #timer: NodeJS.Timeout | undefined;
  #turn: Promise<unknown> = Promise.resolve();
  #closed = false;

  constructor(index: number, owner: SlotOwner) {
    this.index = index;
    this.#owner = owner;
  }

  get isCrashLooping(): boolean {
    return this.#failures >= CRASH_LOOP;
  }

  /** Starts a worker and, once it is ready, lets it take over. Returns the one that it relieved. */
  replace(): Promise<WorkerProcess | undefined> {
    return this.#inTurn(() => this.#fill());
  }

  /** Finds a successor, if `worker` still fills this slot. */
  vacate(worker: WorkerProcess): void {
    if (this.worker !== worker) return;
    this.worker = undefined;
    if (performance.now() - this.#filledAt >= STABLE_AFTER) this.#failures = 0;
    this.#revive();
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#timer);
  }

  async #fill(): Promise<WorkerProcess | undefined> {
    const worker = this.#owner.spawn(this);
    await worker.ready;
    const previous = this.worker;
    clearTimeout(this.#timer);
    this.worker = worker;
    this.#filledAt = performance.now();
    this.#owner.filled(worker);
    return previous;
  }

  #revive(error?: Error): void {
    if (this.#closed) return;
    const delay = this.#failures && Math.min(FIRST_DELAY * 2 ** (this.#failures - 1), MAX_DELAY);
    this.#failures++;
    this.#timer = setTimeout(() => {
      this.#inTurn(async () => this.worker ?? this.#fill()).catch((it) =>
        this.#revive(toError(it)),
      );
    }, delay);
    this.#owner.vacant(error);
  }

  /** One start at a time, so that a revival with old code cannot overtake a reload. */
  #inTurn<T>(task: () => Promise<T>): Promise<T> {
    const result = this.#turn.then(task);
    this.#turn = result.catch(ignore);
    return result;
  }
}
