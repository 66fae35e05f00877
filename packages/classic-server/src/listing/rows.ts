import type { Stats } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { below, isLocalDisk, lstat, lstatNow } from '../disk.js';
import type { Child } from '../folders.js';
import type { PermittedPaths, Place } from '../permitted-path.js';

export interface Row {
  child: Child;
  isFolder: boolean;
  size: number;
  modified: number;
}

/** Batches keep a large folder from filling memory, or holding up other requests. */
const BATCH = 128;

/**
 * A trip to the thread pool costs more than the `lstat` of a local file, so a batch makes its calls
 * directly for so many milliseconds. Only a slow disk leaves any to the pool.
 */
const DIRECT_TIME = 2;

/** Looks at each child. Leaves out what has gone, or may not be seen. */
export async function readRows(
  paths: PermittedPaths,
  folder: Place,
  children: readonly Child[],
): Promise<Row[]> {
  const isLocal = children.length > BATCH && (await isLocalDisk(folder.realPath));
  const rows: Row[] = [];
  for (let start = 0; start < children.length; start += BATCH) {
    if (start > 0) await setImmediate();
    const batch = children.slice(start, start + BATCH);
    const deadline = performance.now() + DIRECT_TIME;
    const looks = batch.map(async ({ name, kind }): Promise<Stats | undefined> => {
      if (kind === 'unknown') return (await paths.find([...folder.segments, name]))?.stats;
      const path = below(folder.realPath, name);
      // A folder may be the mount point of a remote disk.
      const isQuick = isLocal && kind === 'file' && performance.now() < deadline;
      return isQuick ? lstatNow(path) : lstat(path);
    });
    for (const [i, stats] of (await Promise.all(looks)).entries()) {
      if (!stats || !(stats.isFile() || stats.isDirectory())) continue;
      const isFolder = stats.isDirectory();
      const size = isFolder ? 0 : stats.size;
      rows.push({ child: batch[i]!, isFolder, size, modified: stats.mtimeMs });
    }
  }
  return rows;
}
