import type { Settings } from './options.js';
import type { Platform } from './platform.js';

const TIMEOUT = 20_000;
/** Milliseconds before each try, so that a ticket outlasts the restart of a worker. */
const TRIES = [0, 250, 1000];

/** The two calls over HTTP that keep the client's cookies and the socket's the same. */
export class Cookies {
  /** Settles when no ticket is on its way. Whatever sends cookies waits for it. */
  settled: Promise<unknown> = Promise.resolve();
  readonly #platform: Promise<Platform>;
  readonly #url: URL;
  readonly #headers: Record<string, string>;

  constructor(platform: Promise<Platform>, { url, headers }: Settings) {
    this.#platform = platform;
    this.#url = new URL('?cookies', url);
    // They are for a gateway in front of the app. A browser would have to send a preflight for them.
    this.#headers = globalThis.location ? {} : headers;
  }

  /** Stores the cookies of a response that came over the socket, after those of earlier ones. */
  redeem(ticket: string): Promise<void> {
    const done = this.settled.then(async () => {
      let failure: unknown;
      for (const delay of TRIES) {
        if (delay > 0) await new Promise((resolve) => setTimeout(resolve, delay));
        try {
          await this.#post(ticket);
          return;
        } catch (error) {
          failure = error;
          if (error instanceof Refusal) break;
        }
      }
      const message = `The request ran, but its cookies were not stored. ${String(failure)}`;
      throw new TypeError(message, { cause: failure });
    });
    this.settled = done.catch(() => {});
    return done;
  }

  /** What the server makes of the cookies that the client holds now. */
  async fingerprint(): Promise<string> {
    await this.settled;
    return this.#post('');
  }

  async #post(body: string): Promise<string> {
    const response = await (
      await this.#platform
    ).fetch(this.#url, {
      method: 'POST',
      headers: this.#headers,
      body,
      credentials: 'include',
      signal: AbortSignal.timeout(TIMEOUT),
    });
    const text = await response.text();
    if (response.ok) return text;
    const message = `POST ${this.#url.href} got ${response.status}: ${text.slice(0, 200)}`;
    throw response.status < 500 ? new Refusal(message) : new Error(message);
  }
}

class Refusal extends Error {}
