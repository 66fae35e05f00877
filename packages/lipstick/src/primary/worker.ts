import type { ChildProcess } from 'node:child_process';
import { Courier, ignore, type Parcel } from '../courier.js';
import type { Settings } from '../options.js';
import {
  type Assignment,
  type HeadLimits,
  isMessage,
  type ToPrimary,
  type ToWorker,
} from '../protocol.js';
import { fork } from './fork.js';
import type { Connection } from './router.js';

/** How long past its deadline a worker may be silent before it is taken to be stuck. */
const STUCK_AFTER = 1000;
const CLEANUP_TIMEOUT = 10_000;

export interface WorkerOwner {
  returned(parcel: Parcel): void;
  retiring(): void;
  exited(code: number | null, signal: NodeJS.Signals | null, undelivered: Connection[]): void;
}

/** The primary's side of one worker process. */
export class WorkerProcess {
  readonly slot: number;
  /** Rejects, once the process is gone, if the app could not start. */
  readonly ready: Promise<void>;
  readonly exited: Promise<void>;
  limits = new Map<string, HeadLimits>();
  wasReady = false;
  isStopping = false;

  readonly #child: ChildProcess;
  readonly #courier: Courier<Connection> | undefined;
  #failure: Error | undefined;
  #killTimer: NodeJS.Timeout | undefined;
  #isGone = false;

  constructor(settings: Settings, assignment: Assignment, owner: WorkerOwner) {
    this.slot = assignment.slot;
    const child = (this.#child = fork(settings, assignment));
    // A process that could not be created may have no channel.
    this.#courier = child.connected
      ? new Courier('primary', child, (it) => owner.returned(it))
      : undefined;
    this.#killIn(settings.startTimeout, () => {
      const ports = assignment.ports.length > 1 ? ' for every port' : '';
      const time = `within ${settings.startTimeout} ms (startTimeout)`;
      this.#failure ??= new Error(`it did not call lipstick.listen()${ports} ${time}`);
    });

    this.exited = new Promise((resolve) => {
      const end = (code: number | null, signal: NodeJS.Signals | null): void => {
        this.#isGone = true;
        clearTimeout(this.#killTimer);
        this.#failure ??= new Error(`it ended with ${signal ?? `code ${code}`} before it listened`);
        resolve();
        owner.exited(code, signal, this.#courier?.recall() ?? []);
      };
      // Its last messages may still be in the channel.
      child.once('exit', (code, signal) => setImmediate(() => setImmediate(end, code, signal)));
      child.on('error', (error) => {
        if (child.pid !== undefined) return;
        this.#failure = error;
        end(null, null);
      });
    });

    this.ready = new Promise((resolve, reject) => {
      child.on('message', (message: unknown) => {
        if (!isMessage<ToPrimary>(message)) return;
        if (message.lipstick === 'ready' && !child.killed) {
          clearTimeout(this.#killTimer);
          this.limits = new Map(message.limits);
          this.wasReady = true;
          resolve();
        } else if (message.lipstick === 'failed') {
          this.#failure = Object.assign(new Error(), message.error);
        } else if (message.lipstick === 'retire') {
          // After the promise of a 'ready' in the same read has been acted on.
          setImmediate(() => owner.retiring());
        } else if (message.lipstick === 'drained') {
          this.#killIn(CLEANUP_TIMEOUT);
        }
      });
      void this.exited.then(() => {
        const cause = this.#failure!;
        reject(new Error(`${settings.appfile} could not start: ${cause.message}`, { cause }));
      });
    });
  }

  get pid(): number {
    return this.#child.pid!;
  }

  deliver(connection: Connection): void {
    this.#courier!.deliver(connection);
  }

  /** Lets it finish its requests for `timeout` ms. Resolves when the process is gone. */
  stop(timeout: number, succeeded: boolean): Promise<void> {
    if (this.isStopping || this.#isGone) return this.exited;
    this.isStopping = true;
    if (!this.wasReady) {
      this.kill();
      return this.exited;
    }
    const deadline = performance.now() + timeout;
    this.#killIn(timeout + STUCK_AFTER);
    void this.#courier!.emptied().then(() => {
      const left = Math.max(0, deadline - performance.now());
      this.#child.send({ lipstick: 'stop', timeout: left, succeeded } satisfies ToWorker, ignore);
    });
    return this.exited;
  }

  kill(): void {
    if (this.#child.pid !== undefined) this.#child.kill('SIGKILL');
  }

  #killIn(delay: number, before?: () => void): void {
    clearTimeout(this.#killTimer);
    if (this.#isGone) return;
    this.#killTimer = setTimeout(() => {
      before?.();
      this.kill();
    }, delay);
  }
}
