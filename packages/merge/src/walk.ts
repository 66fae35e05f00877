import { Memo } from './memo.js';
import type { Settings } from './options.js';
import { has, isContainer, keysOf, put, type Container, type Key } from './plain.js';

const MAX_DEPTH = 1000;

/** Which input a value comes from. An object that is in both inputs is no cycle. */
const FIRST = { side: 'first' } as const;
const SECOND = { side: 'second' } as const;
type Side = typeof FIRST | typeof SECOND;

/** Two containers that are being merged, inside `parent`. */
interface Open {
  first: Container;
  second: Container;
  result: object;
  parent: Open | undefined;
}

function deeper(depth: number): number {
  if (depth < MAX_DEPTH) return depth + 1;
  throw new RangeError(`merge: an input is nested more than ${MAX_DEPTH} levels deep`);
}

/** One merge of two values. A result is noted before it is filled, so that cycles can close. */
export class Walk {
  readonly #settings: Settings;
  readonly #results = new Memo();
  #open: Open | undefined;

  constructor(settings: Settings) {
    this.#settings = settings;
  }

  merge(first: unknown, second: unknown, depth = 0): unknown {
    if (!isContainer(second)) {
      const skip = second === undefined && this.#settings.skipUndefined;
      return skip ? this.copy(first, FIRST, depth) : second;
    }
    if (!isContainer(first)) return this.copy(second, SECOND, depth);
    const known = this.#results.get(first, second);
    if (known) return known;

    const bothArrays = Array.isArray(first) && Array.isArray(second);
    const { arrays } = this.#settings;
    if (bothArrays && arrays === 'replace') return this.copy(second, SECOND, depth);
    depth = deeper(depth);
    if (bothArrays && typeof arrays === 'function') {
      // The function may change its copies, so no other part of the result must share them.
      const apart = new Walk(this.#settings);
      apart.#open = this.#open;
      return arrays(
        apart.#append([], first, FIRST, depth),
        apart.#append([], second, SECOND, depth),
      );
    }

    const result = bothArrays ? [] : {};
    const parent = this.#open;
    this.#results.set(first, second, result);
    this.#open = { first, second, result, parent };
    if (bothArrays) {
      this.#append(result as unknown[], first, FIRST, depth);
      this.#append(result as unknown[], second, SECOND, depth);
    } else {
      this.#mergeKeys(result, first, second, depth);
    }
    this.#open = parent;
    return result;
  }

  copy(value: unknown, side: Side = FIRST, depth = 0): unknown {
    if (!isContainer(value)) return value;
    // A reference back to something that is being merged leads to what that becomes.
    for (let open = this.#open; open; open = open.parent) {
      if ((side === FIRST ? open.first : open.second) === value) return open.result;
    }
    const known = this.#results.get(value, side);
    if (known) return known;

    depth = deeper(depth);
    if (Array.isArray(value)) {
      const items: unknown[] = [];
      this.#results.set(value, side, items);
      return this.#append(items, value, side, depth);
    }
    const result: Container = {};
    this.#results.set(value, side, result);
    for (const key of keysOf(value)) put(result, key, this.copy(value[key], side, depth));
    return result;
  }

  #append(result: unknown[], items: unknown[], side: Side, depth: number): unknown[] {
    for (let i = 0; i < items.length; i++) result.push(this.copy(items[i], side, depth));
    return result;
  }

  #mergeKeys(result: Container, first: Container, second: Container, depth: number): void {
    const firstKeys = keysOf(first);
    const secondKeys = keysOf(second);
    const shared: Key[] = [];
    for (const key of firstKeys) {
      if (has(second, secondKeys, key)) shared.push(key);
      else put(result, key, this.copy(first[key], FIRST, depth));
    }
    for (const key of shared) put(result, key, this.merge(first[key], second[key], depth));
    if (shared.length === secondKeys.length) return;
    for (const key of secondKeys) {
      if (!has(first, firstKeys, key)) put(result, key, this.copy(second[key], SECOND, depth));
    }
  }
}
