export type Handler = (...args: never[]) => unknown;

interface Kept {
  name: string;
  data: unknown;
  size: number;
}

const MOST_KEPT = 1000;

function split(names: unknown): string[] {
  const list = typeof names === 'string' ? names.match(/\S+/g) : null;
  if (!list) throw new TypeError("Event names must be a string, such as 'one' or 'one two'");
  return list;
}

export function checkHandlers(handlers: unknown[]): void {
  if (handlers.length === 0 || handlers.some((handler) => typeof handler !== 'function')) {
    throw new TypeError('A handler must be a function');
  }
}

/** A socket's handlers, and the events that came before theirs. */
export class Listeners {
  // A name stays in the map after `off`, so that its events are dropped and not kept.
  readonly #named = new Map<string, Handler[]>();
  #forAll: Handler[] | undefined;
  #kept: Kept[] = [];
  #keptSize = 0;
  #replayDue = false;
  readonly #mostBytes: number;
  readonly #report: (error: unknown, name: string) => void;

  constructor(mostBytes: number, report: (error: unknown, name: string) => void) {
    this.#mostBytes = mostBytes;
    this.#report = report;
  }

  on(names: string, handlers: Handler[]): void {
    checkHandlers(handlers);
    for (const name of split(names)) {
      this.#named.set(name, [...(this.#named.get(name) ?? []), ...handlers]);
    }
    this.#replaySoon();
  }

  all(handler: Handler): void {
    checkHandlers([handler]);
    this.#forAll = [...(this.#forAll ?? []), handler];
    this.#replaySoon();
  }

  off(names: string, handlers: Handler[]): void {
    for (const name of split(names)) {
      const rest = handlers.length > 0 ? this.#named.get(name) : undefined;
      this.#named.set(name, rest?.filter((handler) => !handlers.includes(handler)) ?? []);
    }
  }

  offAll(): void {
    for (const name of this.#named.keys()) this.#named.set(name, []);
    this.#forAll &&= [];
  }

  /** Calls the event's handlers, or keeps it if it has never had any. */
  deliver(name: string, data: unknown, size: number): void {
    if (this.#replayDue) this.#replay();
    const named = this.#named.get(name);
    const forAll = name === 'disconnect' ? undefined : this.#forAll;
    if (!named && !forAll) {
      this.#kept.push({ name, data, size });
      this.#keptSize += size;
    }
    if (named) for (const handler of named) this.#call(name, handler, data, name);
    if (forAll) for (const handler of forAll) this.#call(name, handler, name, data);
  }

  get overfull(): boolean {
    return this.#kept.length > MOST_KEPT || this.#keptSize > this.#mostBytes;
  }

  /** Forgets the oldest kept events until the rest fit, and gives the name of one of them. */
  trim(): string | undefined {
    if (this.#replayDue) this.#replay();
    let dropped: Kept | undefined;
    while (this.overfull) {
      dropped = this.#kept.shift()!;
      this.#keptSize -= dropped.size;
    }
    return dropped?.name;
  }

  #call(name: string, handler: Handler, first: unknown, second: unknown): void {
    try {
      const result = handler(first as never, second as never);
      if (result) Promise.resolve(result).catch((error) => this.#report(error, name));
    } catch (error) {
      this.#report(error, name);
    }
  }

  // Not at once, so that a whole chain of `on` calls sees the kept events in their order.
  #replaySoon(): void {
    if (this.#replayDue || this.#kept.length === 0) return;
    this.#replayDue = true;
    queueMicrotask(() => this.#replay());
  }

  #replay(): void {
    const kept = this.#kept;
    this.#replayDue = false;
    this.#kept = [];
    this.#keptSize = 0;
    for (const { name, data, size } of kept) this.deliver(name, data, size);
  }
}
