import { redisStorage } from '@koalition/acme';
import { describe, expect, test } from '@jest/globals';
import { Redis } from 'ioredis';
import { utimesSync } from 'node:fs';
import { join } from 'node:path';
import { createClient } from 'redis';
import { afterTest } from '../../../test/helpers/cleanup';
import { tempDir } from '../../../test/helpers/files';
import { pebblePrograms } from '../../../test/helpers/pebble';
import { describeWith } from '../../../test/helpers/programs';
import { startRedis } from '../../../test/helpers/redis';
import { until } from '../../../test/helpers/until';
// Users reach it only through an order, which is too slow to provoke a race with.
import { folderStorage } from '../dist/folder-storage.js';
import { authority, rootOf, site } from './support';

async function nodeRedis(url) {
  const client = await createClient({ url }).connect();
  afterTest(() => client.destroy());
  return client;
}

function ioredis(url) {
  const client = new Redis(url);
  afterTest(() => client.quit());
  return client;
}

function keepsTheContract(open) {
  test('keeps, replaces and deletes values', async () => {
    const storage = await open();
    expect(await storage.get('a/b')).toBeUndefined();
    await storage.set('a/b', 'one');
    await storage.set('a/b', 'twö');
    expect(await storage.get('a/b')).toBe('twö');
    await storage.delete('a/b');
    await storage.delete('a/b');
    expect(await storage.get('a/b')).toBeUndefined();
  });

  test('a reader never sees part of a value', async () => {
    const storage = await open();
    const values = ['a', 'b'].map((letter) => letter.repeat(600_000));
    await storage.set('key', values[0]);
    const writing = Promise.all([1, 0, 1, 0, 1].map((index) => storage.set('key', values[index])));
    for (let read = 0; read < 20; read++)
      expect(values.includes(await storage.get('key'))).toBe(true);
    await writing;
  });

  test('only its owner extends or frees a lock', async () => {
    const storage = await open();
    expect(await storage.lock('lock', 'a', 60_000)).toBe(true);
    await storage.unlock('lock', 'b');
    expect(await storage.lock('lock', 'b', 60_000)).toBe(false);
    expect(await storage.lock('lock', 'a', 60_000)).toBe(true);
    await storage.unlock('lock', 'a');
    expect(await storage.lock('lock', 'b', 1)).toBe(true);
    await until(() => storage.lock('lock', 'c', 60_000));
    expect(await storage.lock('lock', 'b', 60_000)).toBe(false);
  });

  test('exactly one of many takes over an expired lock', async () => {
    const storage = await open();
    const owners = Array.from({ length: 12 }, (_, index) => `owner ${index}`);
    for (let round = 0; round < 20; round++) {
      const winners = await until(async () => {
        const won = await Promise.all(owners.map((it) => storage.lock('lock', it + round, 60_000)));
        return won.includes(true) && owners.filter((_, index) => won[index]);
      });
      expect(winners).toHaveLength(1);
      await storage.lock('lock', winners[0] + round, 1);
    }
  });
}

describe('a folder', () => {
  keepsTheContract(() => folderStorage(tempDir()));

  test('a lock file that was never filled holds for a while only', async () => {
    const dir = tempDir({ 'lock/1': '', 'lock/.DS_Store': '' });
    expect(await folderStorage(dir).lock('lock', 'a', 1000)).toBe(false);
    utimesSync(join(dir, 'lock/1'), 1, 1);
    expect(await folderStorage(dir).lock('lock', 'a', 1000)).toBe(true);
  });
});

describeWith(['redis-server'], 'node-redis', () => {
  keepsTheContract(async () => redisStorage(await nodeRedis((await startRedis()).url)));
});

describeWith(['redis-server'], 'ioredis', () => {
  keepsTheContract(async () => redisStorage(ioredis((await startRedis()).url)));

  test('`prefix` goes before every key', async () => {
    const client = ioredis((await startRedis()).url);
    const storage = redisStorage(client, { prefix: 'mine:' });
    await Promise.all([storage.set('a', '1'), storage.lock('b', 'me', 60_000)]);
    expect(await client.mget('mine:a', 'mine:b')).toEqual(['1', 'me']);
  });
});

describeWith(['redis-server', ...pebblePrograms], 'machines that share Redis', () => {
  test('one orders, one that has not even started answers, and all serve the result', async () => {
    const [pebble, { url }] = [await authority(), await startRedis()];
    const clients = [await nodeRedis(url), ioredis(url), ioredis(url)];
    const sites: any[] = [];
    for (const client of clients) sites.push(await site(pebble, { storage: redisStorage(client) }));
    await Promise.all(sites.slice(0, 2).map((it) => it.certificates.start()));
    await sites[2].certificates.start();

    const responses = await Promise.all(sites.map((it) => pebble.get(it.port, 'a.test')));
    expect(new Set(responses.map((it) => it.certificate.serialNumber)).size).toBe(1);
    await Promise.all(sites.map((it) => it.certificates.stop()));
    expect(pebble.orders()).toBe(1);
    expect(new Set(await clients[1].keys('*'))).toEqual(
      new Set([
        `koalition:acme:${rootOf(pebble)}/account.json`,
        `koalition:acme:${rootOf(pebble)}/domains/a.test/certificate.json`,
      ]),
    );
  });
});
