import type { Adapter, AdapterHost, Channel } from './adapter.js';
import { checkKeys, expect } from './options.js';

/** A client of node-redis (`redis`) or of `ioredis`. */
export interface RedisClient {
  duplicate(): unknown;
  publish(channel: string, message: string): Promise<unknown>;
}

export interface RedisAdapterOptions {
  /** Starts the channel's name: `'koalition'`. Apps that share a Redis server need one each. */
  prefix?: string;
}

interface Subscriber {
  /** Only ioredis has it. */
  status?: string;
  isOpen?: boolean;
  on(event: string, listener: (...args: string[]) => void): unknown;
  connect(): Promise<unknown>;
  subscribe(channel: string, listener?: (message: string) => void): Promise<unknown>;
  disconnect(): unknown;
  destroy?(): unknown;
}

/** How much may wait in the user's client while Redis is away or slow. */
const MOST_WAITING = { messages: 100_000, characters: 64 * 2 ** 20 };

/** Reports the first failure of an outage, and not each retry or event after it. */
function outage(host: AdapterHost, message: string) {
  let reported = false;
  return {
    begin(this: void, cause: unknown) {
      if (!reported) host.report(new Error(message, { cause }));
      reported = true;
    },
    end(this: void) {
      reported = false;
    },
  };
}

function subscribe(client: RedisClient, name: string, host: AdapterHost): Omit<Channel, 'publish'> {
  // A connection that subscribes can do nothing else, so the user's own is left for publishing.
  const subscriber = client.duplicate() as Subscriber;
  const isIoredis = subscriber.status !== undefined;
  const deafness = outage(host, 'Cannot receive events from Redis');
  const receive = (message: string) => host.receive(message);
  let closed = false;
  const fail = (error: unknown) => closed || deafness.begin(error);
  const hangUp = async () => {
    if (!isIoredis && !subscriber.isOpen) return;
    // node-redis 5 renamed `disconnect`.
    await (subscriber.destroy ? subscriber.destroy() : subscriber.disconnect());
  };

  subscriber.on('error', fail);
  if (isIoredis) subscriber.on('message', (_channel, message) => receive(message));
  const ready = new Promise<void>((resolve) => {
    // On every connection, since the last one may have broken before it had subscribed.
    subscriber.on('ready', () => {
      const done = isIoredis ? subscriber.subscribe(name) : subscriber.subscribe(name, receive);
      done.then(deafness.end).then(resolve, fail);
    });
  });
  if (!isIoredis || subscriber.status === 'wait') subscriber.connect().catch(fail);

  return {
    ready,
    close() {
      closed = true;
      return hangUp();
    },
  };
}

function publisher(client: RedisClient, name: string, host: AdapterHost): Channel['publish'] {
  const loss = outage(host, 'Events are not reaching other processes');
  let messages = 0;
  let characters = 0;
  async function publish(message: string) {
    messages += 1;
    characters += message.length;
    try {
      await client.publish(name, message);
      if (messages === 1) loss.end();
    } finally {
      messages -= 1;
      characters -= message.length;
    }
  }
  return (message) => {
    if (messages < MOST_WAITING.messages && characters < MOST_WAITING.characters) {
      publish(message).catch(loss.begin);
    } else {
      loss.begin(new RangeError(`${messages} events are already waiting for Redis`));
    }
  };
}

/**
 * Carries events between processes through Redis pub/sub. It publishes with `client`, which stays
 * yours to connect and close, and subscribes with a duplicate that `sockets.close()` closes.
 */
export function redisAdapter(client: RedisClient, options: RedisAdapterOptions = {}): Adapter {
  if (typeof client?.duplicate !== 'function' || typeof client.publish !== 'function') {
    throw new TypeError('redisAdapter needs a client of node-redis or ioredis');
  }
  checkKeys(options, ['prefix']);
  const { prefix = 'koalition' } = options;
  expect(typeof prefix === 'string' && prefix, 'prefix', 'a string that is not empty');
  return (host) => {
    const name = `${prefix}:${host.path}`;
    return { ...subscribe(client, name, host), publish: publisher(client, name, host) };
  };
}
