import { wrong } from '../checks.js';
import type { RequestHead, StickBy } from '../options.js';
import { forwardedClient, type Trusts } from './address.js';

type Head = Omit<RequestHead, 'address'>;

/** The text that picks a request's worker. Never throws: what goes wrong is passed to `warn`. */
export type KeyOf = (head: Head, peer: string, warn: (error: Error) => void) => string;

/** Headers in which a proxy states the client's address. Any other is a key just as it is. */
const FORWARDING = new Set([
  'x-forwarded-for',
  'forwarded',
  'x-real-ip',
  'x-client-ip',
  'true-client-ip',
  'cf-connecting-ip',
  'fastly-client-ip',
  'fly-client-ip',
]);
const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;

export function keyFunction(stickBy: Exclude<StickBy, 'address'>, trusts: Trusts): KeyOf {
  const { pick, addressHeader = 'x-forwarded-for' } = strategy(stickBy);
  // Clients can cause either warning at will, so each is given once.
  let warnedOfProxy = false;
  let warnedOfFailure = false;

  return (head, peer, warn) => {
    const forwarded = head.headers[addressHeader];
    const address = forwarded ? forwardedClient(peer, addressHeader, forwarded, trusts) : peer;
    try {
      const key: unknown = pick?.({ ...head, address });
      if (typeof key === 'number' || (typeof key === 'string' && key !== '')) return String(key);
      if (key instanceof Promise) key.catch(() => {});
      if (key) throw wrong('the result of stickBy', 'a string, a number or undefined', key);
    } catch (cause) {
      if (!warnedOfFailure) warn(new Error('stickBy failed, so the address is used', { cause }));
      warnedOfFailure = true;
    }
    if (forwarded && address === peer && !warnedOfProxy && !trusts(peer)) {
      warnedOfProxy = true;
      warn(new Error(`Ignoring ${addressHeader} from ${peer}, which is not in trustProxy`));
    }
    return address;
  };
}

function strategy(stickBy: Exclude<StickBy, 'address'>): {
  pick?: (head: RequestHead) => unknown;
  addressHeader?: string;
} {
  if (typeof stickBy === 'function') return { pick: stickBy };
  const [[kind, name] = [], ...others] = Object.entries(stickBy ?? {});
  if (others.length === 0 && typeof name === 'string' && TOKEN.test(name)) {
    const header = name.toLowerCase();
    if (kind === 'cookie') return { pick: ({ headers }) => cookie(headers.cookie ?? '', name) };
    if (kind === 'header' && FORWARDING.has(header)) return { addressHeader: header };
    if (kind === 'header') return { pick: ({ headers }) => headers[header] };
  }
  throw wrong('stickBy', "'address', { header: name }, { cookie: name } or a function", stickBy);
}

function cookie(header: string, name: string): string | undefined {
  for (const pair of header.split(';')) {
    const equals = pair.indexOf('=');
    if (equals === -1 || pair.slice(0, equals).trim() !== name) continue;
    return pair
      .slice(equals + 1)
      .trim()
      .replace(/^"(.*)"$/, '$1');
  }
  return undefined;
}
