/** Operations that take a local disk microseconds, and so hold up none that wait behind them. */
export interface QuickOperations {
  /** Makes a new file of at most `HEAD_SIZE` bytes. */
  write(path: string, bytes: Buffer): Promise<void>;
  link(from: string, to: string): Promise<void>;
  /** Not for a large file, which can take seconds. */
  unlink(path: string): Promise<void>;
}

/** A write's content is the bytes from `start` to `end` of its batch's buffer. */
export type Operation =
  | [kind: 'write', path: string, start: number, end: number]
  | [kind: 'link', from: string, to: string]
  | [kind: 'unlink', path: string];

/** The buffer travels to the thread and back, so that neither side makes garbage. */
export interface Batch {
  operations: Operation[];
  buffer: ArrayBuffer;
}

export interface Report {
  /** By place in the batch, as plain objects: an Error would lose its `code` on the way. */
  failures: Map<number, { message: string }>;
  buffer: ArrayBuffer;
}
