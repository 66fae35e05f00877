import type { Dirent, Stats } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { LRUCache } from 'lru-cache';
import { SharedRuns } from './concurrency.js';
import { isSameVersion, isSettled } from './disk.js';
import { absentOrThrow } from './errors.js';
import { naturalKey } from './natural-order.js';
import type { PermittedPaths, Place } from './permitted-path.js';

export interface Child {
  readonly name: string;
  /** `unknown` is for `PermittedPaths.find` to settle: a link, or a name that may not be UTF-8. */
  readonly kind: 'file' | 'directory' | 'unknown';
  /** Orders names naturally when compared with `<`. */
  readonly key: string;
}

interface Snapshot {
  stats: Stats;
  /** Whether any later change is sure to show in the stats. */
  settled: boolean;
  children: readonly Child[];
  /** The same, in the order of `readdir`. */
  asRead: readonly Child[];
}

const CACHED_NAMES = 250_000;

/** Reads folders, and remembers them for as long as their stats show no change. */
export class Folders {
  readonly #paths: PermittedPaths;
  readonly #reads = new SharedRuns<readonly Child[]>();
  readonly #cache = new LRUCache<string, Snapshot>({
    maxSize: CACHED_NAMES,
    sizeCalculation: ({ children }) => children.length + 10,
  });

  constructor(paths: PermittedPaths) {
    this.#paths = paths;
  }

  /** The children whose names may be seen, in natural order. An unreadable folder throws a 403. */
  async read(folder: Place): Promise<readonly Child[]> {
    const key = `${folder.path}\0${folder.realPath}`;
    const known = this.#cache.get(key);
    if (known?.settled && isSameVersion(known.stats, folder.stats)) return known.children;
    return this.#reads.join(key, async () => {
      const { stats } = folder;
      const settled = isSettled(stats, Date.now());
      const entries = await readdir(folder.realPath, { withFileTypes: true }).catch(absentOrThrow);
      if (!entries) return [];
      const asRead = this.#permitted(folder, entries, known?.asRead ?? []);
      const children = asRead.toSorted(byKey);
      this.#cache.set(key, { stats, settled, asRead, children });
      return children;
    });
  }

  /**
   * Most of a changed folder is as before, and needs no new decision or key. `readdir` sorts names
   * by their bytes, so one pass pairs old with new. A pair that it misses is only made again.
   */
  #permitted(folder: Place, entries: Dirent[], before: readonly Child[]): Child[] {
    const children: Child[] = [];
    let at = 0;
    for (const entry of entries) {
      const { name } = entry;
      const kind = kindOf(entry);
      let old = before[at];
      while (old && old.name < name) old = before[++at];
      if (old?.name === name && old.kind === kind) {
        children.push(old);
        at++;
      } else if (kind && this.#paths.allowsEntry(folder, name)) {
        children.push({ name, kind, key: naturalKey(name) });
      }
    }
    return children;
  }
}

function kindOf(entry: Dirent): Child['kind'] | undefined {
  if (entry.isSymbolicLink() || entry.name.includes('\uFFFD')) return 'unknown';
  return entry.isFile() ? 'file' : entry.isDirectory() ? 'directory' : undefined;
}

function byKey(a: Child, b: Child): number {
  return a.key > b.key ? 1 : a.key < b.key || a.name < b.name ? -1 : 1;
}
