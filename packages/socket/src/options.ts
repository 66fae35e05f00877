import type { Logger } from '@koalition/common';
import type { Adapter } from './adapter.js';

/** Limits for each connection. Sizes are bytes, or strings such as `'2MB'` and `'2MiB'`. */
export interface Limits {
  /** The largest frame, and so the largest event: 1 MiB, at least 1 KiB. Bodies have no limit. */
  frameSize?: number | string;
  /** Requests in flight: 100. The client queues the rest. */
  requests?: number;
  /** What may wait for a slow reader before it is cut off: 16 MiB, at least 256 KiB. */
  buffer?: number | string;
}

export interface Options {
  /** Where clients connect: `'/socket'`. */
  path?: string;
  /**
   * The other origins whose pages may connect: none. The rest get 403. Such a page reaches every
   * route with the user's cookies, whatever the app's CORS headers say.
   */
  origins?: readonly string[] | ((origin: string) => boolean | Promise<boolean>);
  /** Carries events to other processes. Without it they stay in this one. */
  adapter?: Adapter;
  /** Milliseconds between pings: 30,000, or half of `idleTimeout` if that is less. */
  heartbeat?: number;
  /** Milliseconds of silence, pongs included, after which either side hangs up: 120,000. */
  idleTimeout?: number;
  /** Milliseconds that closing waits for requests in flight: 10,000. */
  drainTimeout?: number;
  limits?: Limits;
  /** More headers that a frame may not set, such as one that your proxy adds for some users. */
  handshakeHeaders?: readonly string[];
  /** By default, errors go to the console and the rest nowhere. */
  logger?: Logger;
}

export interface Settings extends Required<Omit<Options, 'adapter' | 'limits'>> {
  adapter: Adapter | undefined;
  limits: Record<keyof Limits, number>;
}

export function expect(ok: unknown, option: string, right: string): asserts ok {
  if (!ok) throw new TypeError(`The option "${option}" must be ${right}`);
}

export function checkKeys(options: unknown, known: string[], prefix = ''): void {
  if (typeof options !== 'object' || options === null) {
    throw new TypeError(`Expected an object with any of ${prefix}${known.join(`, ${prefix}`)}`);
  }
  const key = Object.keys(options).find((it) => !known.includes(it));
  if (key) throw new TypeError(`Unknown option "${prefix}${key}". Known: ${known.join(', ')}`);
}

// Timers and ws both keep their numbers in 32 bits.
function whole(value: number, option: string, least: number, unit: string): number {
  const ok = Number.isInteger(value) && value >= least && value < 2 ** 31;
  expect(ok, option, `a whole number of ${unit}, from ${least} to ${2 ** 31 - 1}`);
  return value;
}

function size(value: number | string, option: string, least: number): number {
  if (typeof value !== 'string') return whole(value, option, least, 'bytes');
  const match = /^(\d+(?:\.\d+)?) ?(?:([kmg])(i)?)?b$/i.exec(value);
  expect(match, option, "a number of bytes, or a size such as '2MB' or '2MiB'");
  const power = match[2] ? 'kmg'.indexOf(match[2].toLowerCase()) + 1 : 0;
  return size(Math.round(Number(match[1]) * (match[3] ? 1024 : 1000) ** power), option, least);
}

function origin(value: unknown): string {
  const url = typeof value === 'string' && URL.canParse(value) ? new URL(value) : undefined;
  expect(
    url?.host && !url.host.includes('*') && url.pathname.length <= 1,
    'origins',
    "a list of origins such as 'https://example.com', or a function of the origin",
  );
  // Not `url.origin`, which is 'null' for the schemes of app shells and browser extensions.
  return `${url.protocol}//${url.host}`;
}

const OPTIONS = 'path origins adapter heartbeat idleTimeout drainTimeout limits handshakeHeaders';
const errorsOnly: Logger = { trace() {}, info() {}, error: (...args) => console.error(...args) };

export function resolveOptions(options: Options): Settings {
  checkKeys(options, [...OPTIONS.split(' '), 'logger', 'Socket']);
  const { path = '/socket', origins = [], adapter, limits = {}, logger = errorsOnly } = options;
  const { idleTimeout = 120_000, drainTimeout = 10_000, handshakeHeaders = [] } = options;
  whole(idleTimeout, 'idleTimeout', 2, 'milliseconds');
  const { heartbeat = Math.min(30_000, Math.floor(idleTimeout / 2)) } = options;
  whole(heartbeat, 'heartbeat', 1, 'milliseconds');
  expect(heartbeat < idleTimeout, 'heartbeat', `less than idleTimeout (${idleTimeout})`);
  expect(
    typeof path === 'string' && /^\/[\w\-.~%/@:+$]*$/.test(path),
    'path',
    "a URL path such as '/socket', percent-encoded and without a query",
  );
  expect(typeof origins === 'function' || Array.isArray(origins), 'origins', 'a list or function');
  expect(adapter === undefined || typeof adapter === 'function', 'adapter', 'redisAdapter(client)');
  expect(
    Array.isArray(handshakeHeaders) && handshakeHeaders.every((name) => typeof name === 'string'),
    'handshakeHeaders',
    'a list of header names',
  );
  expect(
    (['trace', 'info', 'error'] as const).every((level) => typeof logger?.[level] === 'function'),
    'logger',
    'an object with trace, info and error methods',
  );
  checkKeys(limits, ['frameSize', 'requests', 'buffer'], 'limits.');
  return {
    path,
    origins: typeof origins === 'function' ? origins : origins.map(origin),
    adapter,
    heartbeat,
    idleTimeout,
    drainTimeout: whole(drainTimeout, 'drainTimeout', 0, 'milliseconds'),
    handshakeHeaders: [...handshakeHeaders],
    logger,
    limits: {
      frameSize: size(limits.frameSize ?? '1MiB', 'limits.frameSize', 1024),
      requests: whole(limits.requests ?? 100, 'limits.requests', 1, 'requests'),
      buffer: size(limits.buffer ?? '16MiB', 'limits.buffer', 256 * 1024),
    },
  };
}
