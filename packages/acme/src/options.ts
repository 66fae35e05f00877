import { domainToASCII } from 'node:url';
import { inspect } from 'node:util';
import type { Logger } from '@koalition/common';
import { parseDomain } from './domains.js';
import { folderStorage } from './folder-storage.js';
import { MAX_RETRY_DELAY } from './schedule.js';
import type { CertificateStorage } from './storage.js';
import { parseCa } from './trust.js';

export interface AcmeOptions {
  /** Each gets a certificate of its own. A wildcard, an address or a malformed name is refused. */
  domains: readonly string[];
  /** Says that you accept the authority's terms of service. Anything but `true` is refused. */
  agreeToTerms: boolean;
  /** A folder, created if need be, or a storage such as `redisStorage(client)`. */
  storage: string | CertificateStorage;
  /** The account's contact address. Default: none. */
  email?: string | undefined;
  /**
   * Let's Encrypt's `'staging'` (the default, which browsers do not trust) or `'production'`, or
   * the URL of another authority's directory.
   */
  directory?: 'staging' | 'production' | (string & {}) | URL | undefined;
  /** Root certificates, PEM or DER, trusted in place of Node's when talking to the authority. */
  ca?: string | Uint8Array | readonly (string | Uint8Array)[] | undefined;
  /** Whether the middleware sends plain HTTP for `domains` on to HTTPS. Default: `false`. */
  redirect?: boolean | undefined;
  /** The port that redirects lead to. Default: 443. */
  httpsPort?: number | undefined;
  /** Milliseconds from a failed order to the next. It doubles up to 6 hours. Default: 60 000. */
  retryDelay?: number | undefined;
  /** Milliseconds after which the lock of a process that died is taken over. Default: 30 000. */
  lockTimeout?: number | undefined;
  /** Is told of orders, certificates and failures. Default: none. */
  logger?: Logger | undefined;
}

export interface Settings {
  domains: readonly string[];
  storage: CertificateStorage;
  email: string | undefined;
  directory: string;
  ca: string[] | undefined;
  redirect: boolean;
  httpsPort: number;
  retryDelay: number;
  lockTimeout: number;
  logger: Logger | undefined;
}

const letsEncrypt = new Map<unknown, string>([
  ['staging', 'https://acme-staging-v02.api.letsencrypt.org/directory'],
  ['production', 'https://acme-v02.api.letsencrypt.org/directory'],
]);

function wrong(name: string, expected: string, value: unknown): TypeError {
  // An object may be a client, with a password inside.
  const isOpaque = typeof value === 'object' && value !== null && !Array.isArray(value);
  const got = isOpaque ? 'this object' : inspect(value, { depth: 0 });
  return new TypeError(`acme: \`${name}\` must be ${expected}, not ${got}`);
}

const hasMethods = (value: unknown, names: string[]): boolean =>
  names.every((name) => typeof Object(value)[name] === 'function');

function integer(name: string, value: number, min: number, max: number): number {
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  throw wrong(name, `a whole number from ${min} to ${max}`, value);
}

function directoryUrl(directory: string | URL): string {
  const text = letsEncrypt.get(directory) ?? String(directory);
  const url = URL.canParse(text) ? new URL(text) : undefined;
  // The URL appears in messages and in the storage.
  if (url?.username || url?.password) {
    throw new TypeError('acme: `directory` must be a URL without a user name or password');
  }
  const isLoopback = /^(localhost|127(\.\d+){3}|\[::1\])$/.test(url?.hostname ?? '');
  if (url?.protocol === 'https:' || (url?.protocol === 'http:' && isLoopback)) return url.href;
  throw wrong('directory', "'staging', 'production' or an https URL", url?.href ?? directory);
}

/** Authorities take addresses in ASCII only, and refuse the whole account otherwise. */
function parseEmail(email: unknown): string {
  const parts = typeof email === 'string' ? /^([^\s@,:<>?]+)@([^\s@,:<>?/#]+)$/.exec(email) : null;
  const [, user = '', host = ''] = parts ?? [];
  const domain = domainToASCII(host);
  if (domain && /^[!-~]+$/.test(user)) return `${user}@${domain}`;
  throw wrong('email', "one address, like 'admin@example.com', in ASCII before the @", email);
}

function openStorage(storage: string | CertificateStorage): CertificateStorage {
  if (typeof storage === 'string') {
    if (storage !== '' && !/^\w+:\/\//.test(storage)) return folderStorage(storage);
    throw new TypeError("acme: `storage` must be a folder's path; for Redis, redisStorage(client)");
  }
  if (hasMethods(storage, ['get', 'set', 'delete', 'lock', 'unlock'])) return storage;
  const expected =
    'a folder, redisStorage(client) or an object with get, set, delete, lock and unlock';
  throw wrong('storage', expected, storage);
}

export function resolveOptions(options: AcmeOptions): Settings {
  if (typeof options !== 'object' || options === null) {
    throw wrong('options', 'an object with domains, agreeToTerms and storage', options);
  }
  const {
    domains,
    agreeToTerms,
    storage,
    email,
    directory = 'staging',
    ca,
    redirect = false,
    httpsPort = 443,
    retryDelay = 60_000,
    lockTimeout = 30_000,
    logger,
    ...unknown
  } = options;

  // A misspelt `directory` would quietly mean staging.
  const [stray] = Object.keys(unknown);
  if (stray !== undefined) throw new TypeError(`acme: there is no option ${inspect(stray)}`);
  if (agreeToTerms !== true) {
    throw wrong('agreeToTerms', "true, to accept the authority's terms of service", agreeToTerms);
  }
  if (!Array.isArray(domains) || domains.length === 0) {
    throw wrong('domains', "a list of names, like ['example.com']", domains);
  }
  if (typeof redirect !== 'boolean') throw wrong('redirect', 'true or false', redirect);
  if (logger !== undefined && !hasMethods(logger, ['info', 'error'])) {
    throw wrong('logger', 'a logger with info and error methods', logger);
  }

  const url = directoryUrl(directory);
  const allowOneLabel = ![...letsEncrypt.values()].includes(url);
  const names = new Set(Array.from(domains, (name) => parseDomain(name, allowOneLabel)));
  return {
    domains: Object.freeze([...names]),
    storage: openStorage(storage),
    email: email === undefined ? undefined : parseEmail(email),
    directory: url,
    ca: ca === undefined ? undefined : parseCa(ca),
    redirect,
    httpsPort: integer('httpsPort', httpsPort, 1, 65_535),
    retryDelay: integer('retryDelay', retryDelay, 100, MAX_RETRY_DELAY),
    lockTimeout: integer('lockTimeout', lockTimeout, 1000, 3_600_000),
    logger,
  };
}
