// For a small file, the trips to Node's thread pool cost several times more than the work: three to
// write it, one to store it and one to remove it. A busy server sends them to a thread in batches.
import { link, statfs, unlink, writeFile } from 'node:fs/promises';
import { BatchThread } from './thread.js';

/** Operations that take a local disk microseconds, and so hold up none that wait behind them. */
export interface QuickOperations {
  /** Makes a new file of at most `HEAD_SIZE` bytes. */
  write(path: string, bytes: Buffer): Promise<void>;
  link(from: string, to: string): Promise<void>;
  /** Not for a large file, which can take seconds. */
  unlink(path: string): Promise<void>;
}

const inPool: QuickOperations = {
  write: (path, bytes) => writeFile(path, bytes, { flag: 'wx' }),
  link: (from, to) => link(from, to),
  unlink: (path) => unlink(path),
};

/** Linux's numbers for ext2 to ext4, XFS, Btrfs, ZFS, F2FS, tmpfs and overlayfs. */
const LOCAL = new Set([
  0xef53, 0x58465342, 0x9123683e, 0x2fc12fc1, 0xf2f52010, 0x01021994, 0x794c7630,
]);
/** So many operations within `BUSY_TIME` ms repay the start of a thread. */
const BUSY_COUNT = 600;
const BUSY_TIME = 10_000;

let thread: BatchThread | undefined;
let count = 0;
let countingSince = 0;

/** A thread that cannot start, as in a bundle or under Node's permission model, is done without. */
function startIfBusy(): void {
  const now = performance.now();
  if (now - countingSince > BUSY_TIME) [count, countingSince] = [0, now];
  if (++count !== BUSY_COUNT || 'permission' in process) return;
  try {
    thread = new BatchThread(() => (thread = undefined));
  } catch {}
}

/**
 * Gives a function that picks the way for one operation in `folder`. On a network, where each
 * waits for a round trip, that is always the pool, which runs several at a time.
 */
export function operationsIn(folder: string): () => QuickOperations {
  let isLocal = false;
  let isAsked = process.platform !== 'linux';
  return () => {
    if (!isAsked) {
      isAsked = true;
      statfs(folder).then(
        ({ type }) => (isLocal = LOCAL.has(type)),
        // The folder is yet to be made.
        () => (isAsked = false),
      );
    }
    if (!isLocal) return inPool;
    if (!thread) startIfBusy();
    return thread?.isReady ? thread : inPool;
  };
}
