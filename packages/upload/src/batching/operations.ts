// For a small file, the trips to Node's thread pool cost several times more than the work: three to
// write it, one to store it and one to remove it. A busy server sends them to a thread in batches.
import { readFileSync } from 'node:fs';
import { statfs } from 'node:fs/promises';
import { inPool } from './pool.js';
import type { QuickOperations } from './protocol.js';
import { BatchThread } from './thread.js';

/** Linux's numbers for ext2 to ext4, XFS, Btrfs, ZFS, F2FS, tmpfs and overlayfs. */
const LOCAL = new Set([
  0xef53, 0x58465342, 0x9123683e, 0x2fc12fc1, 0xf2f52010, 0x01021994, 0x794c7630,
]);
/** So many operations within `BUSY_TIME` ms repay the start of a thread. */
const BUSY_COUNT = 600;
const BUSY_TIME = 10_000;
/** A start that fails takes time too, and can cost Node a descriptor for good. */
const PAUSE_AFTER_FAILURE = 600_000;
const MAX_REMEMBERED_FOLDERS = 1000;

const localFolders = new Map<string, boolean>();
let thread: BatchThread | undefined;
let count = 0;
let countingSince = 0;

function mayStart(): boolean {
  // A thread without the app's flags would be outside its permissions.
  if ('permission' in process) return false;
  // Under `ulimit -v`, V8 ends the whole process if it cannot reserve room for a thread.
  return /^Max address space +unlimited/m.test(readFileSync('/proc/self/limits', 'latin1'));
}

function onEnd(hasStarted: boolean): void {
  thread = undefined;
  if (!hasStarted) countingSince = performance.now() + PAUSE_AFTER_FAILURE;
}

/** A thread that cannot start, as in a bundle, is done without. */
function startIfBusy(): void {
  const now = performance.now();
  if (now - countingSince > BUSY_TIME) [count, countingSince] = [0, now];
  if (++count !== BUSY_COUNT) return;
  try {
    if (mayStart()) thread = new BatchThread(onEnd);
  } catch {}
}

/** The answer is `false` until it is known, and is asked for again while the folder is missing. */
function isLocal(folder: string): boolean {
  const known = localFolders.get(folder);
  if (known !== undefined || process.platform !== 'linux') return known ?? false;
  if (localFolders.size >= MAX_REMEMBERED_FOLDERS) localFolders.clear();
  localFolders.set(folder, false);
  statfs(folder).then(
    ({ type }) => localFolders.set(folder, LOCAL.has(type)),
    () => localFolders.delete(folder),
  );
  return false;
}

/**
 * The way for the next operation in `folder`. On a network, where each waits for a round trip, that
 * is always the pool, which runs several at a time.
 */
export function operationsIn(folder: string): QuickOperations {
  if (!isLocal(folder)) return inPool;
  if (!thread) startIfBusy();
  return thread?.isReady ? thread : inPool;
}
