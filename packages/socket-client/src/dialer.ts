import { Cookies } from './cookies.js';
import { type Ending, Link, type LinkEvents } from './link.js';
import type { Listeners } from './listeners.js';
import type { Settings } from './options.js';
import { loadPlatform, type Platform } from './platform.js';
import { encode, Type } from './wire.js';

/** How long requests wait for the first handshake before they take HTTP. */
const FIRST_WAIT = 2000;
/** A connection that ends sooner than this does not reset the back-off. */
const STABLE = 5000;

/** Keeps one link open, and its cookies those of the client. */
export class Dialer {
  readonly platform: Promise<Platform>;
  readonly cookies: Cookies;
  /** The link that is open and takes requests and events. */
  link: Link | undefined;
  /** Set while it is about to become clear whether requests can take the socket. */
  pending: Promise<void> | undefined;
  /** Why the client no longer connects by itself. */
  stopped: string | undefined;
  readonly #settings: Settings;
  readonly #listeners: Listeners;
  readonly #onOpen: (link: Link) => void;
  /** All that have not closed, those that are only finishing their requests too. */
  readonly #links = new Set<Link>();
  #latest: Link | undefined;
  #waiting: { resolve(): void; reject(error: Error): void }[] = [];
  #timer: ReturnType<typeof setTimeout> | undefined;
  #endFirstWait = () => {};
  #attempt = 0;
  #failures = 0;
  #openedAt = 0;
  /** Whether the client's cookies may have changed since the latest handshake sent them. */
  #doubt = false;

  constructor(settings: Settings, listeners: Listeners, onOpen: (link: Link) => void) {
    this.#settings = settings;
    this.#listeners = listeners;
    this.#onOpen = onOpen;
    this.platform = loadPlatform(settings);
    this.cookies = new Cookies(this.platform, settings);
    this.pending = new Promise((resolve) => {
      const timer = setTimeout(() => this.#endFirstWait(), FIRST_WAIT);
      this.#endFirstWait = () => {
        this.#endFirstWait = () => {};
        this.pending = undefined;
        clearTimeout(timer);
        resolve();
      };
    });
    this.#dial();
  }

  ready(): Promise<void> {
    if (this.link) return Promise.resolve();
    if (this.stopped !== undefined) return Promise.reject(new Error(this.stopped));
    return new Promise((resolve, reject) => this.#waiting.push({ resolve, reject }));
  }

  reconnect(): void {
    this.stopped = undefined;
    this.#failures = 0;
    this.#latest?.leave('The client is reconnecting');
    if (this.stopped === undefined) this.#dial();
  }

  async close(): Promise<void> {
    const reason = 'The client was closed';
    this.#stop(reason);
    const links = [...this.#links];
    for (const link of links) link.close(reason);
    await Promise.all(links.map((link) => link.closed));
  }

  /** Something other than the open link may have changed the client's cookies. */
  doubtCookies(): void {
    this.#doubt = true;
    if (this.link) this.pending ??= this.#check();
  }

  // The server compares, and if they differ it refuses further requests and asks for a reconnect.
  async #check(): Promise<void> {
    do {
      const link = this.link!;
      this.#doubt = false;
      try {
        link.send(encode(Type.check, 0, await this.cookies.fingerprint()));
      } catch {
        link.leave('The cookies could not be checked');
      }
    } while (this.#doubt && this.link);
    this.pending = undefined;
  }

  #dial(): void {
    const attempt = ++this.#attempt;
    clearTimeout(this.#timer);
    const open = ([platform]: [Platform, unknown]) => {
      if (attempt !== this.#attempt) return;
      this.#doubt = false;
      const link = (this.#latest = new Link(platform, this.#settings, this.#events));
      this.#links.add(link);
      void link.closed.then(() => this.#links.delete(link));
    };
    Promise.all([this.platform, this.cookies.settled])
      .then(open)
      .catch((error: Error) => {
        // Such as a plain socket from an https page. No retry would help.
        this.#stop(error.message);
        this.#listeners.deliver('connectError', error);
      });
  }

  readonly #events: LinkEvents = {
    open: (link) => {
      this.link = link;
      this.#openedAt = Date.now();
      this.#endFirstWait();
      if (this.#doubt) this.doubtCookies();
      this.#onOpen(link);
      for (const waiter of this.#waiting.splice(0)) waiter.resolve();
      this.#listeners.deliver('connect', link.id);
    },
    event: (name, data, size) => this.#listeners.deliver(name, data, size),
    redeem: (link, ticket) =>
      this.cookies.redeem(ticket).then(
        () => (link === this.link ? undefined : this.doubtCookies()),
        (error: unknown) => {
          this.doubtCookies();
          throw error;
        },
      ),
    down: (link, ending) => this.#down(link === this.link, ending),
  };

  #down(wasOpen: boolean, { reason, dismissed, error }: Ending): void {
    this.link = this.#latest = undefined;
    this.#endFirstWait();
    if (dismissed) this.#stop(reason);
    if (this.stopped === undefined) {
      if (wasOpen && Date.now() - this.#openedAt >= STABLE) this.#failures = 0;
      const { minDelay, maxDelay } = this.#settings;
      const delay = Math.min(maxDelay, minDelay * 2 ** this.#failures++);
      // The jitter keeps the clients of a restarted server from all coming back at once.
      this.#timer = setTimeout(() => this.#dial(), delay * (0.5 + Math.random() / 2));
    }
    if (wasOpen) this.#listeners.deliver('disconnect', reason);
    else if (error) this.#listeners.deliver('connectError', error);
  }

  #stop(reason: string): void {
    this.stopped = reason;
    this.#attempt += 1;
    clearTimeout(this.#timer);
    this.#endFirstWait();
    for (const waiter of this.#waiting.splice(0)) waiter.reject(new Error(reason));
  }
}
