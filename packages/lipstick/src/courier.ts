import type { EventEmitter } from 'node:events';
import { type Handle, onHandleLost } from './handles.js';
import { type Handoff, isMessage, type Label } from './protocol.js';

/** A connection that nobody is reading. */
export interface Parcel {
  handle: Handle;
  label: Label;
}

/** `process` in a worker, or a worker's ChildProcess in the primary. */
type Channel = EventEmitter & { send?: unknown };
type Send = (message: Handoff, handle: Handle | undefined, sent: (error: unknown) => void) => void;

// Node passes one handle at a time, and walks its whole queue after each. Keep that queue short.
const WINDOW = 4;
const MAX_QUEUED = 16_384;

/**
 * Carries connections between two processes. The sender keeps each one open until the receiver has
 * confirmed it, and a worker confirms before it reads. So if a worker dies, whatever it has not
 * confirmed is untouched, and can go to another.
 */
export class Courier<T extends Parcel = Parcel> {
  readonly #send: Send;
  /** Oldest first. The first `#sent` of them are on their way. */
  #parcels: T[] = [];
  #sent = 0;
  #lastTaken = 0;
  #onEmpty: (() => void)[] = [];

  constructor(side: 'primary' | 'worker', channel: Channel, receive: (parcel: Parcel) => void) {
    this.#send = (channel.send as Send).bind(channel);
    channel.on('message', (message: unknown, handle?: Handle) => {
      if (!isMessage<Handoff>(message)) return;
      if (message.lipstick === 'taken') this.#taken(message.id);
      if (message.lipstick !== 'connection') return;
      const open = (): void => {
        if (handle && message.label) receive({ handle, label: message.label });
      };
      // The primary must not wait for its confirmation to leave. Node holds that back while a
      // handle is on its way to the worker, and never calls back if the worker dies meanwhile.
      this.#send(
        { lipstick: 'taken', id: message.id },
        undefined,
        side === 'worker' ? open : ignore,
      );
      if (side === 'primary') open();
    });
    // An empty delivery is confirmed like any other, which closes the connections that were lost.
    onHandleLost(channel, () => {
      this.#send({ lipstick: 'connection', id: this.#lastTaken + this.#sent }, undefined, ignore);
    });
  }

  deliver(parcel: T): void {
    if (this.#parcels.length >= MAX_QUEUED) return parcel.handle.close();
    this.#parcels.push(parcel);
    this.#sendMore();
  }

  /** Resolves once everything has been confirmed or recalled. */
  async emptied(): Promise<void> {
    if (this.#parcels.length > 0) await new Promise<void>((done) => this.#onEmpty.push(done));
  }

  /** Takes back what a dead receiver never confirmed. */
  recall(): T[] {
    const parcels = this.#parcels.splice(0);
    this.#sent = 0;
    this.#sendMore();
    return parcels;
  }

  #taken(id: number): void {
    for (; this.#lastTaken < id && this.#sent > 0; this.#lastTaken++, this.#sent--) {
      this.#parcels.shift()!.handle.close();
    }
    this.#sendMore();
  }

  #sendMore(): void {
    while (this.#sent < Math.min(WINDOW, this.#parcels.length)) {
      const { handle, label } = this.#parcels[this.#sent++]!;
      this.#send(
        { lipstick: 'connection', id: this.#lastTaken + this.#sent, label },
        handle,
        ignore,
      );
    }
    if (this.#parcels.length === 0) while (this.#onEmpty.length > 0) this.#onEmpty.pop()!();
  }
}

/** A send fails when the other process is gone, and its exit is dealt with elsewhere. */
export function ignore(): void {}
