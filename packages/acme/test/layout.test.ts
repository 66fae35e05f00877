import acme from '@koalition/acme';
import { expect, test } from '@jest/globals';
import Koa from 'koa';
import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { tempDir } from '../../../test/helpers/files';
import { pebblePrograms, selfSigned } from '../../../test/helpers/pebble';
import { describeWith } from '../../../test/helpers/programs';
import { serve } from '../../../test/helpers/servers';
import { until } from '../../../test/helpers/until';
import { authority, brokenAuthority, rootOf, site } from './support';

// These spell out version 1. Every later release must pass them as they stand.

const record = ({ key, cert }) => `{
  "key": ${JSON.stringify(key)},
  "chain": ${JSON.stringify(cert)},
  "obtainedAt": 1790000000000
}
`;

// Never started: the middleware only reads the storage.
test.each([
  [undefined, 'v1/acme-staging-v02.api.letsencrypt.org-67f275065231'],
  ['staging', 'v1/acme-staging-v02.api.letsencrypt.org-67f275065231'],
  ['production', 'v1/acme-v02.api.letsencrypt.org-5e76d31517ec'],
])('the directory %s keeps its data in %s', async (directory, root) => {
  const storage = tempDir({ [`${root}/challenges/token`]: 'token.print' });
  const { middleware } = acme({ domains: ['a.test'], agreeToTerms: true, storage, directory });
  const { url } = await serve(new Koa().use(middleware));
  expect(await (await fetch(`${url}/.well-known/acme-challenge/token`)).text()).toBe('token.print');
});

test('opens a failure', async () => {
  const issuer = await brokenAuthority();
  const storage = tempDir({
    [`${rootOf(issuer)}/domains/a.test/failure.json`]: `{ "code": "ACME_RATE_LIMITED",
      "message": "Too many.", "count": 2, "failedAt": 1700000000000,
      "retryAt": 4102444800000, "retryAfter": 4102444800000 }`,
  });
  const { begin, failures } = await site(issuer, { storage });
  begin();
  expect((await until(() => failures[0])).message).toBe(
    'a.test: Too many. There is no certificate yet. Next attempt at 2100-01-01T00:00:00.000Z.',
  );
});

test('honours a lock until it expires', async () => {
  const issuer = await brokenAuthority();
  const expiresAt = Date.now() + 2000;
  const storage = tempDir({
    [`${rootOf(issuer)}/domains/a.test/order.lock/9`]: '{"owner":"before","expiresAt":0}',
    [`${rootOf(issuer)}/domains/a.test/order.lock/10`]: `{"owner":"x","expiresAt":${expiresAt}}`,
  });
  (await site(issuer, { storage })).begin();
  expect(await until(() => issuer.requests[0])).toBeGreaterThanOrEqual(expiresAt);
});

describeWith(pebblePrograms, 'version 1', () => {
  test.each([
    ['as written', (text) => text],
    ['with a BOM and CRLF', (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`],
    ['in UTF-16LE', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['in UTF-16BE', (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
  ])('opens a certificate %s', async (_, save) => {
    const issuer = await brokenAuthority();
    const pair = selfSigned('DNS:a.test', 36_500);
    const path = `${rootOf(issuer)}/domains/a.test/certificate.json`;
    const storage = tempDir({ [path]: save(record(pair)) });
    const { certificates, issued, failures } = await site(issuer, { storage });
    await certificates.start();
    const expiresAt = new Date(new X509Certificate(pair.cert).validTo);
    expect(issued).toMatchObject([{ source: 'storage', expiresAt }]);
    expect([failures, issuer.requests]).toEqual([[], []]);
  });

  test('has room for the longest name', async () => {
    const issuer = await brokenAuthority();
    const name = `${'x'.repeat(61)}.`.repeat(4) + 'tests';
    const path = `${rootOf(issuer)}/domains/${name}/certificate.json`;
    const storage = tempDir({ [path]: record(selfSigned(`DNS:${name}`)) });
    const { certificates, issued } = await site(issuer, { storage, domains: [name] });
    await certificates.start();
    expect(issued[0].domain).toHaveLength(253);
  });

  test('opens an account, even one that the authority has forgotten', async () => {
    const pebble = await authority();
    const path = `${rootOf(pebble)}/account.json`;
    const { key } = selfSigned('DNS:a.test');
    const account = `{ "key": ${JSON.stringify(key)}, "url": "${pebble.directory}/gone" }`;
    const storage = tempDir({ [path]: account, 'v2/later': 'of a later release' });
    await (await site(pebble, { storage })).certificates.start();
    expect(readFileSync(join(storage, path), 'utf8')).toBe(account);
    expect(readFileSync(join(storage, 'v2/later'), 'utf8')).toBe('of a later release');
  });

  test.each([
    ['it is not JSON', () => record(selfSigned('DNS:a.test')).slice(0, 100)],
    ['for another name', () => record(selfSigned('DNS:b.test'))],
    [
      'for another key',
      () => record({ ...selfSigned('DNS:a.test'), key: selfSigned('DNS:b').key }),
    ],
  ])('damage is reported, copied and replaced: %s', async (reason, damage) => {
    const pebble = await authority();
    const files = {
      [`${rootOf(pebble)}/domains/a.test/certificate.json`]: damage(),
      [`${rootOf(pebble)}/account.json`]: '{ "key": "lost" }',
    };
    const storage = tempDir(files);
    const { certificates, failures, port } = await site(pebble, { storage });
    await certificates.start();
    expect((await pebble.get(port, 'a.test')).status).toBe(200);
    expect(failures).toMatchObject([
      { code: 'ACME_STORAGE', message: expect.stringContaining(reason) },
    ]);
    for (const [path, text] of Object.entries(files)) {
      expect(readFileSync(join(storage, `${path}.damaged`), 'utf8')).toBe(text);
    }
  });
});
