const LISTED_PAIRS = 48;

/** A map from pairs to results. Most merges meet few objects, for which a list beats a Map. */
export class Memo {
  readonly #list: unknown[] = [];
  #overflow: Map<unknown, Map<unknown, object>> | undefined;

  get(first: unknown, second: unknown): object | undefined {
    const list = this.#list;
    for (let i = 0; i < list.length; i += 3) {
      if (list[i] === first && list[i + 1] === second) return list[i + 2] as object;
    }
    return this.#overflow?.get(second)?.get(first);
  }

  set(first: unknown, second: unknown, result: object): void {
    if (this.#list.length < LISTED_PAIRS * 3) {
      this.#list.push(first, second, result);
      return;
    }
    this.#overflow ??= new Map();
    const results = this.#overflow.get(second) ?? new Map<unknown, object>();
    this.#overflow.set(second, results.set(first, result));
  }
}
