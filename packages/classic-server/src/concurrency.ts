/**
 * Lets callers with the same key share one run of a task that starts after all of them have
 * asked, so that nobody gets an answer older than their question. One run of a key is under way
 * at a time.
 */
export class SharedRuns<Result> {
  readonly #waiting = new Map<string, Promise<Result>>();
  readonly #running = new Map<string, Promise<Result>>();

  join(key: string, task: () => Promise<Result>): Promise<Result> {
    const waiting = this.#waiting.get(key);
    if (waiting) return waiting;
    const run: Promise<Result> = new Promise<void>((resolve) => {
      // By the time of an immediate, every request of this turn of the event loop has joined.
      const start = () => void setImmediate(resolve);
      const running = this.#running.get(key);
      if (running) running.then(start, start);
      else start();
    }).then(async () => {
      this.#waiting.delete(key);
      this.#running.set(key, run);
      try {
        return await task();
      } finally {
        this.#running.delete(key);
      }
    });
    this.#waiting.set(key, run);
    return run;
  }
}
