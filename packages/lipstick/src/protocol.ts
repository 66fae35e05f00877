import type { AddressInfo } from 'node:net';

/** The name of the port that has none. */
export const MAIN_PORT = '';

/** The variable in which a new worker finds its `Assignment`, as JSON. */
export const ASSIGNMENT_VARIABLE = 'KOALITION_LIPSTICK_WORKER';

export interface Assignment {
  primaryPid: number;
  slot: number;
  ports: [name: string, address: AddressInfo][];
  /** Whether the primary reads request heads. */
  readsHeads: boolean;
}

/** Where a request ends. The body of an upgrade, or of a malformed request, is the `rest`. */
export interface Extent {
  headLength: number;
  body: number | 'chunked' | 'rest';
}

/** What travels with a connection, in either direction. */
export interface Label {
  port: string;
  /** What has been read from the connection and not yet been served, in base64. */
  bytes?: string;
  /** To a worker: serve this one request, then give the connection back. */
  extent?: Extent;
  /** To the primary: the connection is between requests, and may stay so for this many ms. */
  idleTimeout?: number;
}

/** A worker's server's limits, which the primary applies to the heads that it reads. */
export interface HeadLimits {
  timeout: number;
  size: number;
}

export type Handoff =
  | { lipstick: 'connection'; id: number; label?: Label }
  /** Every connection up to `id` is the receiver's now. */
  | { lipstick: 'taken'; id: number };

export type ToWorker =
  | Handoff
  /** With `succeeded`, another worker goes on with the connections that this one gives back. */
  | { lipstick: 'stop'; timeout: number; succeeded: boolean };

export type ToPrimary =
  | Handoff
  | { lipstick: 'ready'; limits: [port: string, limits: HeadLimits][] }
  | { lipstick: 'failed'; error: { message: string; stack?: string; code?: unknown } }
  /** The worker asks to be stopped and replaced. */
  | { lipstick: 'retire' }
  /** The worker has no connections left, and is cleaning up. */
  | { lipstick: 'drained' };

/** Tells our messages from the app's own, which share the channel. */
export function isMessage<T extends ToWorker | ToPrimary>(message: unknown): message is T {
  return typeof message === 'object' && message !== null && 'lipstick' in message;
}
