import type { Parcel } from '../courier.js';
import { peerAddress } from '../handles.js';
import type { Settings } from '../options.js';
import type { HeadLimits } from '../protocol.js';
import { unmapped } from './address.js';
import { slotFor } from './hash.js';
import { parseHead } from './head.js';
import { Lobby } from './lobby.js';
import type { Slot } from './slot.js';

/** A connection whose key is known. */
export interface Connection extends Parcel {
  key: string;
}

const MAX_WAITING = 16_384;

/** Takes each connection to its worker: connection → key → slot → worker. */
export class Router {
  /** By port, as the newest worker has them. */
  limits = new Map<string, HeadLimits>();

  readonly #slots: readonly Slot[];
  readonly #settings: Settings;
  readonly #warn: (error: Error) => void;
  readonly #lobby = new Lobby();
  readonly #waiting = new Map<Connection, NodeJS.Timeout>();
  /** What came before the workers were ready. Undefined once they are. */
  #early: Parcel[] | undefined = [];
  #closed = false;

  constructor(slots: readonly Slot[], settings: Settings, warn: (error: Error) => void) {
    this.#slots = slots;
    this.#settings = settings;
    this.#warn = warn;
  }

  open(): void {
    const early = this.#early ?? [];
    this.#early = undefined;
    for (const parcel of early) this.admit(parcel);
  }

  /** Takes a new connection, or one that a worker has given back. */
  admit(parcel: Parcel): void {
    const { handle, label } = parcel;
    if (this.#early) {
      return this.#early.length < MAX_WAITING ? void this.#early.push(parcel) : handle.close();
    }
    const address = peerAddress(handle);
    if (address === undefined || this.#closed) return handle.close();
    const peer = unmapped(address);
    const { keyOf } = this.#settings;
    if (!keyOf && label.idleTimeout === undefined) return this.route({ handle, label, key: peer });

    const { port } = label;
    this.#lobby.hold(parcel, this.limits.get(port)!, (read, headLength) => {
      const bytes = read.toString('base64');
      if (!keyOf) return this.route({ handle, label: { port, bytes }, key: peer });
      const { head, extent } = parseHead(read.subarray(0, headLength));
      this.route({ handle, label: { port, bytes, extent }, key: keyOf(head, peer, this.#warn) });
    });
  }

  route(connection: Connection): void {
    if (this.#deliver(connection, !this.#closed)) return;
    if (this.#closed || this.#waiting.size >= MAX_WAITING) return connection.handle.close();
    const timer = setTimeout(() => this.#stopWaiting(connection), this.#settings.waitTimeout);
    this.#waiting.set(connection, timer);
  }

  /** To be called when a slot has gained or lost a worker. */
  retry(): void {
    for (const [connection, timer] of this.#waiting) {
      if (!this.#deliver(connection, true)) continue;
      clearTimeout(timer);
      this.#waiting.delete(connection);
    }
  }

  /** Passes on what can still be served, and closes the rest. */
  async close(): Promise<void> {
    this.#closed = true;
    for (const { handle } of this.#early ?? []) handle.close();
    this.#early = undefined;
    for (const connection of this.#waiting.keys()) this.#stopWaiting(connection);
    await this.#lobby.close();
  }

  #deliver(connection: Connection, canWait: boolean): boolean {
    const own = slotFor(connection.key, this.#slots)!;
    let { worker } = own;
    if (!worker && (!canWait || own.isCrashLooping)) {
      const manned = this.#slots.filter((slot) => slot.worker);
      worker = slotFor(connection.key, manned)?.worker;
    }
    worker?.deliver(connection);
    return worker !== undefined;
  }

  #stopWaiting(connection: Connection): void {
    clearTimeout(this.#waiting.get(connection));
    this.#waiting.delete(connection);
    if (!this.#deliver(connection, false)) connection.handle.close();
  }
}
