import type { CertificateStorage } from './storage.js';

/** What `redisStorage` uses of a node-redis or ioredis client. */
export interface RedisClient {
  get(key: string): Promise<string | Buffer | null>;
  set(key: string, value: string): Promise<unknown>;
  del(key: string): Promise<unknown>;
  eval(script: string, ...args: never[]): Promise<unknown>;
}

export interface RedisStorageOptions {
  /** Goes before every key. Default: `'koalition:acme:'`. */
  prefix?: string | undefined;
}

const LOCK = `
local holder = redis.call('GET', KEYS[1])
if holder and holder ~= ARGV[1] then return 0 end
redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2])
return 1`;

const UNLOCK = `
if redis.call('GET', KEYS[1]) == ARGV[1] then redis.call('DEL', KEYS[1]) end
return 0`;

/**
 * A storage for several machines. `client` is a node-redis or ioredis client, which the caller
 * connects and closes.
 */
export function redisStorage(
  client: RedisClient,
  { prefix = 'koalition:acme:' }: RedisStorageOptions = {},
): CertificateStorage {
  const methods = ['get', 'set', 'del', 'eval'] as const;
  if (!methods.every((name) => typeof client?.[name] === 'function')) {
    throw new TypeError('redisStorage: `client` must be a node-redis or ioredis client');
  }
  if (typeof prefix !== 'string') throw new TypeError('redisStorage: `prefix` must be a string');

  // The two libraries differ only in how `eval` takes its arguments. `call` is ioredis's alone.
  const isIoredis = 'call' in client;
  function run(script: string, key: string, args: string[]): Promise<unknown> {
    const rest = isIoredis ? [1, key, ...args] : [{ keys: [key], arguments: args }];
    return client.eval(script, ...(rest as never[]));
  }

  return {
    get: async (key) => (await client.get(prefix + key))?.toString(),
    set: (key, value) => client.set(prefix + key, value),
    delete: (key) => client.del(prefix + key),
    lock: async (key, owner, ttl) =>
      Number(await run(LOCK, prefix + key, [owner, String(Math.ceil(ttl))])) === 1,
    unlock: (key, owner) => run(UNLOCK, prefix + key, [owner]),
  };
}
