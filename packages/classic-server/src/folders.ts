import type { Stats } from 'node:fs';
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
  realPath: string;
  children: readonly Child[];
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
    const known = this.#cache.get(folder.path);
    const isCurrent =
      known?.realPath === folder.realPath && isSameVersion(known.stats, folder.stats);
    if (isCurrent) return known.children;
    return this.#reads.join(`${folder.path}\0${folder.realPath}`, () => this.#scan(folder));
  }

  async #scan(folder: Place): Promise<readonly Child[]> {
    const { stats, realPath } = folder;
    const settled = isSettled(stats, Date.now());
    const entries = await readdir(realPath, { withFileTypes: true }).catch(absentOrThrow);
    const children: Child[] = [];
    for (const entry of entries ?? []) {
      const { name } = entry;
      let kind: Child['kind'];
      if (entry.isSymbolicLink() || name.includes('\uFFFD')) kind = 'unknown';
      else if (entry.isFile()) kind = 'file';
      else if (entry.isDirectory()) kind = 'directory';
      else continue;
      if (this.#paths.allowsEntry(folder, name))
        children.push({ name, kind, key: naturalKey(name) });
    }
    children.sort((a, b) => (a.key < b.key ? -1 : a.key > b.key ? 1 : a.name < b.name ? -1 : 1));
    if (settled && entries) this.#cache.set(folder.path, { stats, realPath, children });
    else this.#cache.delete(folder.path);
    return children;
  }
}
