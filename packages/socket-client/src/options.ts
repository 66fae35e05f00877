export interface Options {
  /**
   * Sent with every request to the server. In Node they go with the handshake too, and a `cookie`
   * starts off the client's cookie jar; browsers allow no headers on a handshake.
   */
  headers?: RequestInit['headers'];
  /** Milliseconds before the first retry: 500. Each later one waits twice as long, with jitter. */
  minDelay?: number;
  /** The most milliseconds between retries: 15,000, or `minDelay` if that is more. */
  maxDelay?: number;
  /** Milliseconds after which an attempt to connect is given up: 20,000. */
  connectTimeout?: number;
}

export interface Settings extends Required<Omit<Options, 'headers'>> {
  /** The socket's address, as http or https. */
  url: URL;
  origin: string;
  headers: Record<string, string>;
}

function duration(name: string, value: number, least: number): number {
  if (Number.isInteger(value) && value >= least && value < 2 ** 31) return value;
  throw new TypeError(`The option "${name}" must be whole milliseconds, at least ${least}`);
}

function resolveUrl(address: string | URL): URL {
  const example = "such as 'http://localhost:3000/socket'";
  let url: URL;
  try {
    url = new URL(String(address).replace(/^ws/i, 'http'), globalThis.location?.href);
  } catch (cause) {
    throw new TypeError(`connect needs the socket's full URL, ${example}`, { cause });
  }
  if (!/^https?:$/.test(url.protocol) || !(typeof address === 'string' || address instanceof URL)) {
    throw new TypeError(`connect needs an http, https, ws or wss URL, ${example}`);
  }
  if (url.username || url.password) {
    throw new TypeError('The URL may not hold credentials. Use an authorization header.');
  }
  url.hash = '';
  return url;
}

export function resolveOptions(address: string | URL, options: Options): Settings {
  const {
    headers,
    minDelay = 500,
    maxDelay = Math.max(15_000, minDelay),
    connectTimeout = 20_000,
    ...unknown
  } = options;
  for (const name of Object.keys(unknown)) {
    const known = 'headers, minDelay, maxDelay, connectTimeout';
    throw new TypeError(`Unknown option "${name}". Known: ${known}`);
  }
  const url = resolveUrl(address);
  return {
    url,
    origin: url.origin,
    headers: Object.fromEntries(new Headers(headers)),
    minDelay: duration('minDelay', minDelay, 1),
    maxDelay: duration('maxDelay', maxDelay, minDelay),
    connectTimeout: duration('connectTimeout', connectTimeout, 1),
  };
}
