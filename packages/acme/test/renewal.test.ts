import { expect, test } from '@jest/globals';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import tls from 'node:tls';
import { tempDir } from '../../../test/helpers/files';
import { pebblePrograms, selfSigned } from '../../../test/helpers/pebble';
import { describeWith } from '../../../test/helpers/programs';
import { until } from '../../../test/helpers/until';
import { authority, brokenAuthority, memoryStorage, rootOf, site } from './support';

const DAY = 86_400_000;
const stored = (issuer, domain, { key, cert }) => ({
  [`${rootOf(issuer)}/domains/${domain}/certificate.json`]: JSON.stringify({
    key,
    chain: cert,
    obtainedAt: Date.now(),
  }),
});

/** The certificate of a handshake, unverified: on a busy machine a short one may have expired. */
async function served({ port }) {
  const target = { host: '127.0.0.1', port, servername: 'a.test', rejectUnauthorized: false };
  const socket = tls.connect(target);
  await once(socket, 'secureConnect');
  const { serialNumber, pubkey } = socket.getPeerCertificate();
  socket.destroy();
  return { serialNumber, pubkey };
}

describeWith(pebblePrograms, 'renewal', () => {
  test.each([
    ['a new challenge', '0'],
    ['a remembered one', '100'],
  ])('one of two renews a short certificate with %s, and both serve it', async (_, reuse) => {
    const pebble = await authority({ lifetime: 10, env: { PEBBLE_AUTHZREUSE: reuse } });
    const storage = tempDir();
    const sites = [await site(pebble, { storage }), await site(pebble, { storage })];
    await Promise.all(sites.map((it) => it.certificates.start()));
    const before = await served(sites[0]);

    await until(() => sites.every((it) => it.issued.length >= 2));
    await Promise.all(sites.map((it) => it.certificates.stop()));
    for (const { port, issued, failures } of sites) {
      expect((await served({ port })).pubkey).not.toEqual(before.pubkey);
      expect(issued[1].at).toBeGreaterThanOrEqual(+issued[0].renewAt);
      expect(failures).toEqual([]);
    }
    expect(sites.filter((it) => it.issued[1].source === 'authority')).toHaveLength(1);
  });

  test('comes at two thirds of the lifetime, at another moment for each certificate', async () => {
    const issuer = await brokenAuthority();
    const domains = Array.from({ length: 12 }, (_, index) => `d${index}.test`);
    const entries = domains.map((name) => stored(issuer, name, selfSigned(`DNS:${name}`, 90)));
    const storage = memoryStorage(Object.assign({}, ...entries));
    const { certificates, issued } = await site(issuer, { domains, storage });
    await certificates.start();
    const daysLeft = issued.map((info) => (info.expiresAt - info.renewAt) / DAY);
    expect(Math.min(...daysLeft)).toBeGreaterThanOrEqual(28.2);
    expect(Math.max(...daysLeft)).toBeLessThanOrEqual(31.8);
    expect(new Set(daysLeft).size).toBe(12);
    expect(issuer.requests).toEqual([]);
  });

  test('with the authority down, the old certificate stays in use', async () => {
    const pebble = await authority({ lifetime: 6 });
    const instance = await site(pebble, { retryDelay: 100 });
    await instance.certificates.start();
    await pebble.stop();
    const before = await served(instance);

    await until(() => instance.failures.length >= 2);
    expect(instance.failures[1]).toMatchObject({
      code: 'ACME_UNAVAILABLE',
      domain: 'a.test',
      expiresAt: instance.issued[0].expiresAt,
      message: expect.stringMatching(/could not be reached \(.*ECONNREFUSED.*certificate in use/),
    });
    expect(await served(instance)).toEqual(before);
  });

  test('stop() ends it, and start() then waits to replace what has expired', async () => {
    const pebble = await authority({ lifetime: 5 });
    const options = { storage: tempDir(), retryDelay: 100 };
    const { certificates, issued } = await site(pebble, options);
    await certificates.start();
    await certificates.stop();
    const orders = await until(pebble.orders);
    await sleep(issued[0].expiresAt - Date.now() + 100);
    expect(pebble.orders()).toBe(orders);

    const restarted = await site(pebble, options);
    await restarted.certificates.start();
    expect(restarted.issued).toMatchObject([{ source: 'authority' }]);
    await certificates.start();
    expect(issued).toHaveLength(2);
  });
});
