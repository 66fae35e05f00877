import { EventEmitter, once } from 'node:events';
import net from 'node:net';
import { toError } from '../checks.js';
import { ignore } from '../courier.js';
import { acceptHandles } from '../handles.js';
import type { Done } from '../lipstick.js';
import type { Settings } from '../options.js';
import { MAIN_PORT } from '../protocol.js';
import { checkAppfile } from './fork.js';
import { Router } from './router.js';
import { handleSignals } from './signals.js';
import { Slot, type SlotOwner } from './slot.js';
import { WorkerProcess } from './worker.js';

export interface WorkerInfo {
  slot: number;
  pid: number;
}

export interface WorkerExit extends WorkerInfo {
  code: number | null;
  signal: NodeJS.Signals | null;
  /** Whether the worker had been told to stop. */
  expected: boolean;
}

export interface ClusterEvents {
  /** Every worker can answer. */
  listening: [port: number];
  /** The cluster did not start, and there is no `done` to tell. */
  error: [error: Error];
  /** Something failed, and the cluster goes on. With no listener it is printed to stderr. */
  warning: [error: Error];
  /** A worker has taken its slot. */
  workerReady: [worker: WorkerInfo];
  /** A worker that had been ready has ended. */
  workerExit: [worker: WorkerExit];
  /** Every worker has been replaced, and the old ones have ended. */
  reload: [];
  /** No worker or port is left, and `cleanup` has run. */
  close: [];
}

/** A running cluster, as the primary sees it. */
export class Cluster extends EventEmitter<ClusterEvents> {
  readonly #settings: Settings;
  readonly #slots: Slot[];
  readonly #router: Router;
  readonly #servers: net.Server[] = [];
  readonly #addresses = new Map<string, net.AddressInfo>();
  /** Starting and stopping ones too. */
  readonly #processes = new Set<WorkerProcess>();
  readonly #releaseSignals: (() => void) | undefined;
  readonly #opened: Promise<void>;
  #isSetUp = false;
  /** The start, or the latest round of replacements. */
  #lastChange: Promise<unknown>;
  #nextReload: Promise<void> | undefined;
  #closing: Promise<void> | undefined;

  constructor(settings: Settings, done: Done | undefined) {
    super();
    this.#settings = settings;
    const owner: SlotOwner = {
      spawn: (slot) => this.#spawn(slot),
      filled: ({ slot, pid, limits }) => {
        this.#router.limits = limits;
        this.#router.retry();
        process.nextTick(() => this.emit('workerReady', { slot, pid }));
      },
      vacant: (error) => {
        this.#router.retry();
        if (error) this.#warn(error);
      },
    };
    this.#slots = Array.from({ length: settings.workers }, (_, index) => new Slot(index, owner));
    this.#router = new Router(this.#slots, settings, (error) => this.#warn(error));
    if (settings.signals) {
      this.#releaseSignals = handleSignals({
        reload: () => this.reload(),
        close: () => this.close(),
        kill: () => this.#processes.forEach((worker) => worker.kill()),
        warn: (error) => this.#warn(toError(error)),
      });
    }
    // A moment later, so that hooks can use what lipstick() returns.
    this.#opened = Promise.resolve().then(() => this.#open());
    this.#lastChange = this.#start(done);
  }

  /** The real main port, once it is open. */
  get port(): number | undefined {
    return this.#addresses.get(MAIN_PORT)?.port;
  }

  /** The real `namedPorts`, once they are open. */
  get namedPorts(): Record<string, number> {
    const named = [...this.#addresses].filter(([name]) => name !== MAIN_PORT);
    return Object.fromEntries(named.map(([name, { port }]) => [name, port]));
  }

  /** The workers that take new connections, by slot. */
  get workers(): WorkerInfo[] {
    return this.#slots.flatMap(({ worker }) =>
      worker ? { slot: worker.slot, pid: worker.pid } : [],
    );
  }

  /**
   * Replaces the workers one by one, and resolves when the old ones have ended. Rejects if a new
   * one cannot start: those not yet replaced stay. Calls during a reload share one further reload.
   */
  reload(): Promise<void> {
    if (this.#nextReload) return this.#nextReload;
    const replaced = this.#lastChange.then(async () => {
      this.#nextReload = undefined;
      const exits: unknown[] = [];
      for (const slot of this.#slots) {
        const previous = await slot.replace().catch((error) => {
          this.#checkOpen();
          throw error;
        });
        exits.push(previous?.stop(this.#settings.shutdownTimeout, true));
      }
      return exits;
    });
    this.#lastChange = replaced.catch(ignore);
    return (this.#nextReload = replaced.then(async (exits) => {
      await Promise.all(exits);
      this.emit('reload');
    }));
  }

  /** Stops accepting, lets requests finish until `shutdownTimeout`, and ends the workers. */
  close(): Promise<void> {
    return (this.#closing ??= this.#close());
  }

  async #open(): Promise<void> {
    const { appfile, setup, ports, host } = this.#settings;
    checkAppfile(appfile);
    await setup?.();
    this.#isSetUp = true;
    for (const [name, port] of ports) {
      const server = net.createServer();
      await once(server.listen({ port, host }), 'listening');
      server.on('error', (error) => this.#warn(error));
      acceptHandles(server, (handle) => this.#router.admit({ handle, label: { port: name } }));
      this.#servers.push(server);
      this.#addresses.set(name, server.address() as net.AddressInfo);
    }
  }

  // Callbacks run on a tick of their own, so that what they throw is not taken for our failure.
  async #start(done: Done | undefined): Promise<void> {
    try {
      await this.#opened;
      await Promise.all(this.#slots.map((slot) => slot.replace()));
      this.#checkOpen();
    } catch (thrown) {
      const wasClosed = this.#closing !== undefined;
      await this.close().catch((error) => wasClosed || this.#warn(toError(error)));
      const error = wasClosed ? closedError() : toError(thrown);
      if (done) process.nextTick(done, error, 0);
      else if (!wasClosed) process.nextTick(() => this.emit('error', error));
      return;
    }
    this.#router.open();
    process.nextTick(() => {
      done?.(null, this.port!);
      this.emit('listening', this.port!);
    });
  }

  #spawn(slot: Slot): WorkerProcess {
    this.#checkOpen();
    const assignment = {
      primaryPid: process.pid,
      slot: slot.index,
      ports: [...this.#addresses],
      readsHeads: this.#settings.keyOf !== undefined,
    };
    const worker: WorkerProcess = new WorkerProcess(this.#settings, assignment, {
      returned: (parcel) => this.#router.admit(parcel),
      retiring: () => {
        if (this.#closing) return;
        slot.vacate(worker);
        void worker.stop(this.#settings.shutdownTimeout, true);
      },
      exited: (code, signal, undelivered) => {
        this.#processes.delete(worker);
        slot.vacate(worker);
        for (const connection of undelivered) this.#router.route(connection);
        if (!worker.wasReady) return;
        const { pid, isStopping: expected } = worker;
        this.emit('workerExit', { slot: slot.index, pid, code, signal, expected });
        if (expected && signal === null) return;
        const how = signal ?? `code ${code}`;
        this.#warn(new Error(`The worker in slot ${slot.index} (pid ${pid}) ended with ${how}`));
      },
    });
    this.#processes.add(worker);
    return worker;
  }

  async #close(): Promise<void> {
    const deadline = performance.now() + this.#settings.shutdownTimeout;
    for (const slot of this.#slots) slot.close();
    await this.#opened.catch(ignore);
    for (const server of this.#servers) server.close();
    await this.#router.close();
    for (const slot of this.#slots) slot.worker = undefined;
    const timeout = Math.max(0, deadline - performance.now());
    await Promise.all([...this.#processes].map((worker) => worker.stop(timeout, false)));
    try {
      if (this.#isSetUp) await this.#settings.cleanup?.();
    } finally {
      this.#releaseSignals?.();
      this.emit('close');
    }
  }

  #checkOpen(): void {
    if (this.#closing) throw closedError();
  }

  #warn(error: Error): void {
    if (this.emit('warning', error)) return;
    const cause = error.cause instanceof Error ? error.cause.message : '';
    console.error(
      'lipstick: %s',
      error.message.includes(cause) ? error.message : `${error.message}: ${cause}`,
    );
  }
}

function closedError(): Error {
  return Object.assign(new Error('The cluster was closed'), { name: 'AbortError' });
}
