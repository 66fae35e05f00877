import { Cookie, defaultPath, pathMatch } from 'tough-cookie';

interface Entry {
  name: string;
  /** As it stands in a Cookie header. */
  pair: string;
  /** Unknown for a cookie from the handshake. */
  path?: string;
  expires: number;
}

/** As many as browsers keep for one site. */
const MOST_COOKIES = 180;

export function cookiePairs(header: string | undefined): string[] {
  return (header ?? '')
    .split(';')
    .map((pair) => pair.trim())
    .filter(Boolean);
}

/** The cookies that the client would send over HTTP: the handshake's, and those set since. */
export class CookieJar {
  #entries: Entry[];
  readonly #socketPath: string;

  constructor(pairs: string[], socketPath: string) {
    this.#socketPath = socketPath;
    this.#entries = pairs.map((pair) => ({ name: pair.split('=')[0]!, pair, expires: Infinity }));
  }

  /** The cookies for a request to `path`, as `name=value`. */
  pairs(path: string): string[] {
    const now = Date.now();
    return this.#entries
      .filter((it) => it.expires > now && (it.path === undefined || pathMatch(path, it.path)))
      .map((it) => it.pair);
  }

  /**
   * Applies a Set-Cookie line from the response to `requestPath`. It gives the line back with its
   * Path spelt out, since the client will get it from another URL.
   */
  set(line: string, requestPath: string): string {
    const cookie = Cookie.parse(line, { loose: true });
    const path = cookie?.path ?? defaultPath(requestPath);
    // A semicolon in the URL must not start an attribute.
    const explicit = cookie?.path ? line : `${line}; Path=${path.replaceAll(';', '%3B')}`;
    if (!cookie) return explicit;

    const { key: name, value } = cookie;
    const now = Date.now();
    const wasInHandshake = pathMatch(this.#socketPath, path);
    const isReplaced = (it: Entry) =>
      it.name === name && (it.path === undefined ? wasInHandshake : it.path === path);
    const expires = cookie.expiryTime(new Date(now)) ?? Infinity;
    this.#entries = this.#entries
      .filter((it) => !isReplaced(it))
      .concat({ name, pair: name ? `${name}=${value}` : value, path, expires })
      .filter((it) => it.expires > now)
      .slice(-MOST_COOKIES)
      // RFC 6265, section 5.4: longer paths first.
      .sort((a, b) => (b.path?.length ?? 1) - (a.path?.length ?? 1));
    return explicit;
  }
}
