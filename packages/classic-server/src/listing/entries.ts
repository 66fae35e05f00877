import { SharedRuns } from '../concurrency.js';
import type { Child } from '../folders.js';
import type { Place } from '../permitted-path.js';
import type { FileSettings } from '../settings.js';
import { patternMatcher } from './pattern.js';
import type { View } from './query.js';
import { readRows, type Row } from './rows.js';
import type { Listing, ListingEntry } from './types.js';

type Page = Pick<Listing, 'entries' | 'total' | 'page' | 'pages'>;

/** Filters and sorts a whole folder, and calls `stat` only where a page needs it. */
export class Pager {
  readonly #settings: FileSettings;
  readonly #pageSize: number;
  readonly #surveys = new WeakMap<readonly Child[], SharedRuns<Row[]>>();

  constructor(settings: FileSettings, pageSize: number) {
    this.#settings = settings;
    this.#pageSize = pageSize;
  }

  async page(folder: Place, children: readonly Child[], view: View): Promise<Page> {
    const { sort, filter, descending } = view;
    if (filter) {
      const matches = patternMatcher(filter);
      children = children.filter((child) => matches(child.name));
    }

    if (sort !== 'name') {
      const rows = await this.#survey(folder, children);
      const sorted = rows.toSorted((a, b) => a[sort] - b[sort]);
      const { slice, ...counts } = this.#cut(sorted, (row) => row.isFolder, descending, view.page);
      return { entries: slice.map((row) => this.#entry(row)), ...counts };
    }

    // Only links need a look to tell whether they may be seen, and whether they are folders.
    const unknown = children.filter((child) => child.kind === 'unknown');
    const links = new Map((await this.#rows(folder, unknown)).map((row) => [row.child, row]));
    if (links.size < unknown.length) {
      children = children.filter((child) => child.kind !== 'unknown' || links.has(child));
    }
    const isFolder = (child: Child) =>
      child.kind === 'unknown' ? links.get(child)!.isFolder : child.kind === 'directory';
    const { slice, ...counts } = this.#cut(children, isFolder, descending, view.page);
    return { entries: (await this.#rows(folder, slice)).map((row) => this.#entry(row)), ...counts };
  }

  /** Takes a page from items in ascending order. Folders come first in either direction. */
  #cut<Item>(
    items: readonly Item[],
    isFolder: (item: Item) => boolean,
    descending: boolean,
    page: number,
  ) {
    const folders: Item[] = [];
    const files: Item[] = [];
    for (const item of descending ? items.toReversed() : items) {
      (isFolder(item) ? folders : files).push(item);
    }
    const size = this.#pageSize;
    const pages = Math.max(1, Math.ceil(items.length / size));
    page = Math.min(page, pages);
    const slice = folders.concat(files).slice((page - 1) * size, page * size);
    return { slice, total: items.length, page, pages };
  }

  /** Every row's stats. Requests that were given the same children share the work. */
  #survey(folder: Place, children: readonly Child[]): Promise<Row[]> {
    const runs = this.#surveys.get(children) ?? new SharedRuns();
    this.#surveys.set(children, runs);
    return runs.join(folder.path, () => this.#rows(folder, children));
  }

  #rows(folder: Place, children: readonly Child[]): Promise<Row[]> {
    return readRows(this.#settings.paths, folder, children);
  }

  #entry({ child: { name }, isFolder, size, modified }: Row): ListingEntry {
    return {
      name,
      href: encodeURIComponent(name) + (isFolder ? '/' : ''),
      type: isFolder ? 'directory' : 'file',
      mime: isFolder ? null : this.#settings.typeOf(name).value,
      size: isFolder ? null : size,
      modified: new Date(modified),
    };
  }
}
