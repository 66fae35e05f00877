import { RESERVED } from './events.js';

export type Handler = (...args: never[]) => unknown;

const MOST_KEPT = { events: 1000, bytes: 16 * 2 ** 20 };

function split(names: unknown): string[] {
  const list = typeof names === 'string' && names.match(/\S+/g);
  if (list) return list;
  throw new TypeError("Event names must be a string, such as 'one' or 'one two'");
}

function checked(handlers: Handler[]): Handler[] {
  if (handlers.length > 0 && handlers.every((it) => typeof it === 'function')) return handlers;
  throw new TypeError('A handler must be a function');
}

function call(handler: Handler, first: unknown, second: unknown): void {
  const report = (error: unknown) => console.error('A socket event handler failed:', error);
  try {
    const result = handler(first as never, second as never);
    if (result) Promise.resolve(result).catch(report);
  } catch (error) {
    report(error);
  }
}

/** The client's handlers, and the latest events that came before theirs. */
export class Listeners {
  // A name stays in the map after `off`, so that its events are dropped and not kept.
  readonly #named = new Map<string, Handler[]>();
  #forAll: Handler[] | undefined;
  #kept: [name: string, data: unknown, size: number][] = [];
  #keptSize = 0;
  #replayDue = false;

  on(names: string, handlers: Handler[]): void {
    for (const name of split(names)) {
      this.#named.set(name, (this.#named.get(name) ?? []).concat(checked(handlers)));
    }
    this.#replaySoon();
  }

  all(handler: Handler): void {
    this.#forAll = (this.#forAll ?? []).concat(checked([handler]));
    this.#replaySoon();
  }

  off(names: string, handlers: Handler[]): void {
    const stays = (handler: Handler) => handlers.length > 0 && !handlers.includes(handler);
    for (const name of split(names)) {
      this.#named.set(name, this.#named.get(name)?.filter(stays) ?? []);
    }
  }

  offAll(): void {
    this.#named.forEach((_, name) => this.#named.set(name, []));
    this.#forAll &&= [];
  }

  deliver(name: string, data: unknown, size = 0): void {
    if (this.#replayDue) this.#replay();
    const named = this.#named.get(name);
    const forAll = this.#forAll;
    if (named) for (const handler of named) call(handler, data, name);
    if (RESERVED.has(name)) return;
    if (forAll) for (const handler of forAll) call(handler, name, data);
    if (named ?? forAll) return;

    this.#kept.push([name, data, size]);
    this.#keptSize += size;
    while (this.#kept.length > MOST_KEPT.events || this.#keptSize > MOST_KEPT.bytes) {
      this.#keptSize -= this.#kept.shift()![2];
    }
  }

  // Not at once, so that a whole chain of `on` calls sees the kept events in their order.
  #replaySoon(): void {
    this.#replayDue = true;
    queueMicrotask(() => this.#replayDue && this.#replay());
  }

  #replay(): void {
    this.#replayDue = false;
    this.#keptSize = 0;
    for (const event of this.#kept.splice(0)) this.deliver(...event);
  }
}
