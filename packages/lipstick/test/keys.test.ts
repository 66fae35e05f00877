import { describe, expect, test } from '@jest/globals';
import { ask, range, slotsOf, startCluster, withHeader } from './harness';

const FORWARDED = "stickBy: { header: 'x-forwarded-for' }";
const ips = range(24).map((i) => `198.51.100.${i}`);
const users = range(24).map((i) => `user${i}`);

describe('the key', () => {
  test('is the client that the trusted proxies name, however they spell it', async () => {
    const { port } = await startCluster({
      options: `${FORWARDED}, trustProxy: ['127.0.0.1', '10.0.0.0/8', 'fd00::/8']`,
    });
    const slotsFor = (spell) => slotsOf(port, withHeader('x-forwarded-for', ips.map(spell)));
    const slots = await slotsFor((ip) => ip);
    expect(new Set(slots).size).toBe(2);
    expect(await slotsFor((ip) => `203.0.113.9, ${ip}, 10.1.2.3,fd00::1`)).toEqual(slots);
    expect(await slotsFor((ip) => ['203.0.113.9', `${ip}:4711`])).toEqual(slots);
    expect(await slotsFor((ip) => `::ffff:${ip}`)).toEqual(slots);
    expect(
      await slotsFor((_, i) => `[0:0:0:0:0:FFFF:C633:${(0x6400 + i).toString(16)}]:80`),
    ).toEqual(slots);

    const standard = await startCluster({ options: "stickBy: { header: 'forwarded' }" });
    const values = ips.map((ip) => `for=203.0.113.9, proto=https;For="${ip}:1"`);
    expect(await slotsOf(standard.port, withHeader('forwarded', values))).toEqual(slots);
  });

  test('is the address of a peer that is not trusted, with one warning', async () => {
    const cluster = await startCluster({ options: `${FORWARDED}, trustProxy: ['127.0.0.1']` });
    const from = '127.0.0.2';
    const slots = await slotsOf(cluster.port, withHeader('x-forwarded-for', ips, { from }));
    expect(new Set(slots)).toEqual(new Set([(await ask(cluster.port, { from })).slot]));
    await cluster.stop();
    expect(cluster.output().match(/warning: .*/g)).toEqual([
      'warning: Ignoring x-forwarded-for from 127.0.0.2, which is not in trustProxy',
    ]);
  });

  test('spreads IPv6 clients evenly', async () => {
    const { port } = await startCluster({ options: `${FORWARDED}, workers: 4` });
    const values = range(600).map((i) => `2001:db8:85a3:8d3:1319:8a2e:370:${i.toString(16)}`);
    const slots = await slotsOf(port, withHeader('x-forwarded-for', values));
    for (const slot of range(4))
      expect(Math.abs(slots.filter((it) => it === slot).length - 150)).toBeLessThan(35);
  });

  test('is a cookie, or else the forwarded address', async () => {
    const { port } = await startCluster({ options: "stickBy: { cookie: 'sid' }" });
    const slots = await slotsOf(
      port,
      withHeader(
        'cookie',
        users.map((id) => `sid=${id}`),
      ),
    );
    expect(new Set(slots).size).toBe(2);
    const crowded = users.map((id) => `xsid=1; sid="${id}"; b=sid=2`);
    expect(await slotsOf(port, withHeader('cookie', crowded, { from: '127.0.0.9' }))).toEqual(
      slots,
    );
    expect(await slotsOf(port, withHeader('x-forwarded-for', ips))).toEqual(
      await slotsOf(
        port,
        withHeader(
          'cookie',
          ips.map((ip) => `sid=${ip}`),
        ),
      ),
    );
  });

  test('is what a function says, or the address if it throws', async () => {
    const cluster = await startCluster({
      options: `stickBy(head) {
        if (head.url === '/throw') throw new Error('oops');
        if (head.url === '/show') console.log(head.method, head.address, head.headers.constructor, head.headers.a);
        return head.url.split('/')[1];
      }`,
    });
    const slots = await slotsOf(
      cluster.port,
      users.map((id) => ({ path: `/${id}/a` })),
    );
    expect(new Set(slots).size).toBe(2);
    expect(
      await slotsOf(
        cluster.port,
        users.map((id) => ({ path: `/${id}/b` })),
      ),
    ).toEqual(slots);
    await ask(cluster.port, {
      path: '/show',
      headers: { A: ['1', '2'], 'x-forwarded-for': ips[1] },
    });
    await cluster.printed(/GET 198.51.100.1 undefined 1, 2\n/);
    expect((await ask(cluster.port, { path: '/throw' })).slot).toBe((await ask(cluster.port)).slot);
    await cluster.printed(/warning: stickBy failed/);
  });
});
