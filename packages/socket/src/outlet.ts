import type { Duplex } from 'node:stream';
import { CHUNK } from './wire.js';

let due: Outlet[] = [];

function flushAll(): void {
  const outlets = due;
  due = [];
  for (const outlet of outlets) outlet.flush();
}

/**
 * Writes encoded messages to a connection, all those of one tick with one system call. It writes
 * past ws, which is safe because ws holds nothing back while compression is off.
 */
export class Outlet {
  readonly #socket: Duplex;
  readonly #limit: number;
  readonly #overflow: () => void;
  readonly #isOpen: () => boolean;
  #batch: Buffer[] = [];
  #batchSize = 0;

  constructor(socket: Duplex, limit: number, isOpen: () => boolean, overflow: () => void) {
    this.#socket = socket;
    this.#limit = limit;
    this.#isOpen = isOpen;
    this.#overflow = overflow;
  }

  /** Whether bodies should wait for the socket's `drain`. Events cannot wait. */
  get congested(): boolean {
    return this.#socket.writableNeedDrain;
  }

  send(message: Buffer): void {
    if (this.#batch.push(message) === 1 && due.push(this) === 1) process.nextTick(flushAll);
    this.#batchSize += message.length;
    if (this.#batchSize >= CHUNK) this.flush();
  }

  flush(): void {
    const batch = this.#batch;
    if (batch.length === 0) return;
    this.#batch = [];
    this.#batchSize = 0;
    if (!this.#isOpen()) return;
    if (this.#socket.writableLength > this.#limit) this.#overflow();
    else this.#socket.write(batch.length === 1 ? batch[0] : Buffer.concat(batch));
  }
}
