import { availableParallelism } from 'node:os';
import { checkInteger, checkNames, checkPort, checkType, portOrDefault, wrong } from './checks.js';
import { trustList } from './primary/address.js';
import { type KeyOf, keyFunction } from './primary/key.js';
import { MAIN_PORT } from './protocol.js';

/** What a `stickBy` function is given. All of it but `address` is the client's own text. */
export interface RequestHead {
  method: string;
  /** The path and query, as sent. */
  url: string;
  /** Names are in lower case. Repeated headers are joined with `, `, and cookies with `; `. */
  headers: Record<string, string | undefined>;
  /** The client's address: from `X-Forwarded-For` if a trusted proxy sent the request. */
  address: string;
}

/** What picks the worker. A request without the header, cookie or key goes by its address. */
export type StickBy =
  | 'address'
  | { header: string }
  | { cookie: string }
  | ((head: RequestHead) => string | number | null | undefined);

export interface Options {
  /** Default: the `PORT` variable, then 3000. With 0 the system picks one. */
  port?: number | string;
  /** More ports, by name. The app serves each with `lipstick.listen(app, { name })`. */
  namedPorts?: Record<string, number | string>;
  /** The address that every port binds to. Default: all addresses. */
  host?: string;
  /** From 1 to 1024. Default: the number of cores, at least 2. */
  workers?: number;
  /** Default: `'address'`. Anything else reads each request's head, and so refuses TLS servers. */
  stickBy?: StickBy;
  /** Addresses and CIDR ranges whose forwarding headers count. Default: loopback. */
  trustProxy?: readonly string[];
  /** The workers' command-line arguments. Default: those of the primary. */
  args?: readonly string[];
  /** Variables that the workers get on top of the primary's. */
  env?: Record<string, string | undefined>;
  /** Milliseconds until a worker that does not listen has failed to start. Default: 30,000. */
  startTimeout?: number;
  /** Milliseconds until a stopping worker cuts the connections it still has. Default: 10,000. */
  shutdownTimeout?: number;
  /**
   * Milliseconds that a connection waits for its dead worker's successor. Then it goes to another
   * worker, or is closed if there is none. Default: 10,000.
   */
  waitTimeout?: number;
  /** Whether SIGHUP reloads, and SIGINT and SIGTERM close. Default: true. */
  signals?: boolean;
  /** Awaited in the primary before any port or worker exists. If it throws, the start fails. */
  setup?: () => unknown;
  /** Awaited in the primary after the last worker has ended, unless `setup` failed. */
  cleanup?: () => unknown;
}

type Defaulted = 'workers' | 'args' | 'env' | 'signals' | `${'start' | 'shutdown' | 'wait'}Timeout`;

export interface Settings
  extends Required<Pick<Options, Defaulted>>, Pick<Options, 'host' | 'setup' | 'cleanup'> {
  appfile: string;
  /** By name, the main port first. */
  ports: Map<string, number>;
  /** Absent when the address picks the worker. */
  keyOf: KeyOf | undefined;
}

const NAMES: (keyof Options)[] = [
  'port',
  'namedPorts',
  'host',
  'workers',
  'stickBy',
  'trustProxy',
  'args',
  'env',
  'startTimeout',
  'shutdownTimeout',
  'waitTimeout',
  'signals',
  'setup',
  'cleanup',
];
const DAY = 86_400_000;

export function resolveOptions(appfile: string, options: Options): Settings {
  checkNames(options, NAMES);
  const { host, setup, cleanup, stickBy = 'address', trustProxy, signals = true } = options;
  const { args = process.argv.slice(2), env = {} } = options;
  const { workers = Math.max(2, availableParallelism()) } = options;
  checkType('host', host, 'string');
  checkType('signals', signals, 'boolean');
  checkType('setup', setup, 'function');
  checkType('cleanup', cleanup, 'function');
  if (!Array.isArray(args) || args.some((it) => typeof it !== 'string')) {
    throw wrong('args', 'a list of strings', args);
  }
  if (!isRecord(env)) throw wrong('env', "an object such as { NAME: 'value' }", env);
  if (stickBy === 'address' && trustProxy !== undefined) {
    throw new TypeError(
      "lipstick: trustProxy needs stickBy, such as { header: 'x-forwarded-for' }",
    );
  }
  return {
    appfile,
    host,
    setup,
    cleanup,
    signals,
    args: [...args],
    env: { ...env },
    ports: resolvePorts(options),
    workers: checkInteger('workers', workers, 1, 1024),
    keyOf: stickBy === 'address' ? undefined : keyFunction(stickBy, trustList(trustProxy)),
    startTimeout: checkInteger('startTimeout', options.startTimeout ?? 30_000, 1, DAY),
    shutdownTimeout: checkInteger('shutdownTimeout', options.shutdownTimeout ?? 10_000, 0, DAY),
    waitTimeout: checkInteger('waitTimeout', options.waitTimeout ?? 10_000, 0, DAY),
  };
}

function resolvePorts({ port, namedPorts = {} }: Options): Map<string, number> {
  if (!isRecord(namedPorts) || MAIN_PORT in namedPorts) {
    throw wrong('namedPorts', 'an object such as { plain: 80 }', namedPorts);
  }
  const ports = new Map([[MAIN_PORT, portOrDefault(port)]]);
  for (const [name, value] of Object.entries(namedPorts)) {
    ports.set(name, checkPort(`namedPorts.${name}`, value));
  }
  return ports;
}

function isRecord(value: unknown): boolean {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
