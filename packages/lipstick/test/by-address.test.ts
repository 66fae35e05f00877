import { expect, test } from '@jest/globals';
import { randomBytes } from 'node:crypto';
import { networkInterfaces } from 'node:os';
import { describeWith } from '../../../test/helpers/programs';
import { addresses, ask, sha1, slotsOf, startCluster, tlsServer } from './harness';

const clients = addresses(200).map((from) => ({ from }));

test('an address keeps its worker, and one more worker takes only its share', async () => {
  const [three, four] = await Promise.all(
    [3, 4].map((count) => startCluster({ options: `workers: ${count}` })),
  );
  const before = await slotsOf(three.port, clients);
  expect(await slotsOf(three.port, clients)).toEqual(before);
  for (const slot of [0, 1, 2])
    expect(before.filter((it) => it === slot).length).toBeGreaterThan(50);

  const moved = (await slotsOf(four.port, clients)).filter((slot, i) => slot !== before[i]);
  expect(new Set(moved)).toEqual(new Set([3]));
  expect(Math.abs(moved.length - 50)).toBeLessThan(15);
});

const hasIpv6 = Object.values(networkInterfaces()).some((list) =>
  list?.some(({ address }) => address === '::1'),
);
(hasIpv6 ? test : test.skip)('::ffff:a.b.c.d is a.b.c.d', async () => {
  const plain = await startCluster();
  const mapped = await startCluster({ options: "host: '::ffff:127.0.0.1'" });
  expect(await ask(mapped.port)).toMatchObject({ address: '::ffff:127.0.0.1' });
  expect(await slotsOf(mapped.port, clients)).toEqual(await slotsOf(plain.port, clients));
});

test('the worker gets the real socket, with every byte', async () => {
  const { port } = await startCluster();
  const body = randomBytes(3_000_000);
  expect(await ask(port, { from: '127.9.8.7', body })).toMatchObject({
    address: '127.9.8.7',
    hash: sha1(body),
  });
});

describeWith(['openssl'], 'with TLS', () => {
  test('a client reaches one worker on the TLS port and on a named plain port', async () => {
    const { ca, source } = tlsServer();
    const cluster = await startCluster({
      options: 'namedPorts: { plain: 0 }',
      app: `lipstick.listen(${source}, 443); lipstick.listen(handler, { name: 'plain', port: 80 });`,
    });
    const { plain } = await cluster.call('namedPorts');
    const some = clients.slice(0, 16);
    const slots = await slotsOf(
      cluster.port,
      some.map((it) => ({ ...it, ca })),
    );
    expect(new Set(slots).size).toBe(2);
    expect(await slotsOf(plain, some)).toEqual(slots);
  });
});
