import { expect, test } from '@jest/globals';
import https from 'node:https';
import { pebblePrograms, selfSigned } from '../../../test/helpers/pebble';
import { describeWith } from '../../../test/helpers/programs';
import { serve } from '../../../test/helpers/servers';
import { until } from '../../../test/helpers/until';
import { authority, memoryStorage, rootOf, site, validFrom } from './support';

// An authority issues only a few certificates a week for a name, so none may be thrown away.

/** A storage that refuses the next `refusals` certificates. */
function fullStorage(refusals, entries = {}) {
  const storage = { ...memoryStorage(entries), refusals };
  const { set } = storage;
  storage.set = (key, value) =>
    key.endsWith('certificate.json') && storage.refusals-- > 0
      ? Promise.reject(new Error('disk full'))
      : set(key, value);
  return storage;
}

const certificateKey = (issuer) => `${rootOf(issuer)}/domains/a.test/certificate.json`;

/** `pebble` behind a proxy, in which `spoil` replaces the first answer for a path. */
async function withHiccup(pebble, path, spoil) {
  const { key, cert } = selfSigned('IP:127.0.0.1');
  const target = { host: '127.0.0.1', port: new URL(pebble.directory).port, ca: pebble.ca };
  const spoilt: string[] = [];
  const proxy = https.createServer({ key, cert }, (request, response) => {
    const { url = '', method, headers } = request;
    const onward = https.request({ ...target, path: url, method, headers, agent: false });
    request.pipe(onward).on('error', () => response.destroy());
    onward.on('response', (answer) => {
      if (spoilt.length === 0 && url.startsWith(path)) {
        spoilt.push(url);
        answer.resume();
        spoil(response);
      } else {
        answer.pipe(response.writeHead(answer.statusCode!, answer.headers));
      }
    });
  });
  const { port } = await serve(proxy);
  return { ...pebble, directory: `https://127.0.0.1:${port}/dir`, ca: cert, spoilt };
}

describeWith(pebblePrograms, 'a certificate that cannot be stored', () => {
  test('is served, and stored later, while other processes wait for it', async () => {
    const pebble = await authority();
    const storage = fullStorage(2);
    const sites = [await site(pebble, { storage }), await site(pebble, { storage })];
    await Promise.all(sites.map((it) => it.certificates.start()));
    const sources = sites.map((it) => it.issued[0].source);
    expect(new Set(sources)).toEqual(new Set(['authority', 'storage']));
    const { issued, failures } = sites[sources.indexOf('authority')];
    expect(failures[0].message).toMatch(/could not write .*disk full/);
    expect(issued[0].at).toBeLessThan(+failures[0].retryAt);
  });

  test('is not given up for an old one that expires later', async () => {
    const pebble = await authority({ lifetime: 3600 });
    const { key, cert } = selfSigned('DNS:a.test', 1);
    const chain = validFrom(cert, '000101000000Z'); // So that it is due.
    const old = JSON.stringify({ key, chain, obtainedAt: 0 });
    const storage = fullStorage(1, { [certificateKey(pebble)]: old });
    const { certificates, issued } = await site(pebble, { storage });
    await certificates.start();
    await until(() => storage.values.get(certificateKey(pebble)) !== old);
    expect(issued.map((it) => it.source)).toEqual(['storage', 'authority']);
  });

  test.each([
    ['stored', 0, true],
    ['reported', Infinity, false],
  ])('is %s by stop(), which frees the lock', async (_, refusals, isStored) => {
    const pebble = await authority();
    const storage = fullStorage(Infinity);
    const { certificates, failures } = await site(pebble, { storage });
    await certificates.start();
    await until(() => failures.splice(0).length);
    storage.refusals = refusals;
    await certificates.stop();
    expect(storage.values.has(certificateKey(pebble))).toBe(isStored);
    expect([failures.length > 0, storage.locks.size]).toEqual([!isStored, 0]);
  });
});

describeWith(pebblePrograms, 'an order', () => {
  test.each([
    ['/my-order/', (response) => response.writeHead(502).end()],
    ['/finalize-order/', (response) => response.destroy()],
    ['/certZ/', (response) => response.writeHead(503, { 'Retry-After': '1' }).end()],
  ])('outlasts one bad answer from %s', async (path, spoil) => {
    const issuer = await withHiccup(await authority(), path, spoil);
    const { certificates, failures } = await site(issuer, { retryDelay: 100 });
    await certificates.start();
    expect([issuer.spoilt.length, failures]).toEqual([1, []]);
  });
});
