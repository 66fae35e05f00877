import { expect, test } from '@jest/globals';
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { tempDir } from '../../../test/helpers/files';
import { pebblePrograms } from '../../../test/helpers/pebble';
import { describeWith } from '../../../test/helpers/programs';
import { until } from '../../../test/helpers/until';
import { authority, filesIn, rootOf, site, untilFailure } from './support';

describeWith(pebblePrograms, 'issuing', () => {
  test('serves a verified request, and a restart needs no authority', async () => {
    const pebble = await authority();
    const storage = join(tempDir(), 'new', 'certs');
    const first = await site(pebble, { storage, email: 'admin@bücher.test', redirect: true });
    await first.certificates.start(untilFailure(first.certificates));
    const response = await pebble.get(first.port, 'a.test');
    expect(response).toMatchObject({ status: 200, body: 'hello https' });
    expect(first.issued).toMatchObject([{ domain: 'a.test', source: 'authority' }]);
    expect(+first.issued[0].expiresAt).toBe(Date.parse(response.certificate.valid_to));
    await first.certificates.stop();
    await pebble.stop();
    expect(pebble.orders()).toBe(1);

    const second = await site(pebble, { storage });
    await second.certificates.start();
    const { certificate } = await pebble.get(second.port, 'a.test');
    expect(certificate.serialNumber).toBe(response.certificate.serialNumber);
    expect(second.issued).toMatchObject([{ source: 'storage', renewAt: first.issued[0].renewAt }]);
    expect([...first.failures, ...second.failures]).toEqual([]);
  });

  test('writes the documented layout, for its owner alone, and leaves nothing else', async () => {
    const pebble = await authority();
    const storage = join(tempDir(), 'certs');
    const { certificates } = await site(pebble, { storage });
    await certificates.start();
    await certificates.stop();

    const root = rootOf(pebble);
    expect(filesIn(storage).map((name) => name.replace(/\/\d+$/, '/N'))).toEqual([
      `${root}/account.json`,
      `${root}/account.lock/N`,
      `${root}/domains/a.test/certificate.json`,
      `${root}/domains/a.test/order.lock/N`,
    ]);
    const mode = (name) => statSync(join(storage, name)).mode & 0o777;
    expect(filesIn(storage).map(mode)).toEqual([0o600, 0o600, 0o600, 0o600]);
    expect(['.', root, `${root}/domains/a.test`].map(mode)).toEqual([0o700, 0o700, 0o700]);
    const read = (name) => JSON.parse(readFileSync(join(storage, root, name), 'utf8'));
    const key = expect.stringMatching(/^-----BEGIN PRIVATE KEY-----/);
    expect(read('account.json')).toEqual({ key, url: expect.stringMatching(/^https:/) });
    expect(read('domains/a.test/certificate.json')).toEqual({
      key,
      chain: expect.stringMatching(/^-----BEGIN CERTIFICATE-----/),
      obtainedAt: expect.any(Number),
    });
  });

  test('gives each name its own certificate, on one account, despite bad nonces', async () => {
    const pebble = await authority({ env: { PEBBLE_WFE_NONCEREJECT: '10' } });
    const long = `${'x'.repeat(63)}.test`; // Too long for a common name.
    const domains = ['Bücher.test', 'A.test.', long, 'b.test', 'c.test'];
    const { certificates, port, failures } = await site(pebble, { domains, retryDelay: 100 });
    await certificates.start();
    for (const name of ['xn--bcher-kva.test', 'a.test', long, 'b.test', 'c.test']) {
      expect((await pebble.get(port, name)).certificate.subjectaltname).toBe(`DNS:${name}`);
    }
    expect((await pebble.get(port, 'A.TEST.')).status).toBe(200);
    await pebble.stop();
    expect([failures, pebble.orders(), pebble.accounts()]).toEqual([[], 5, 1]);
  });

  test('an unknown name fails its handshake and starts no order', async () => {
    const pebble = await authority();
    const { certificates, port } = await site(pebble);
    await certificates.start();
    for (const name of ['other.test', 'www.a.test', '__proto__']) {
      await expect(pebble.get(port, name)).rejects.toMatchObject({ code: 'EPROTO' });
    }
    await certificates.stop();
    await pebble.stop();
    expect(pebble.orders()).toBe(1);
  });

  test('a name that fails does not hold the others back', async () => {
    const pebble = await authority();
    const domains = ['elsewhere.test', 'a.test'];
    const { app, begin, port, issued, failures } = await site(pebble, { domains });
    pebble.answerWith((request, response) =>
      request.headers.host.startsWith('a.') ? app.callback()(request, response) : response.end(),
    );
    begin();
    await until(() => issued.length > 0 && failures.length > 0);
    expect(failures[0]).toMatchObject({ domain: 'elsewhere.test', code: 'ACME_CHALLENGE' });
    expect((await pebble.get(port, 'a.test')).status).toBe(200);
  });

  test("one authority's certificates are not used for another", async () => {
    const storage = tempDir();
    for (const pebble of [await authority(), await authority()]) {
      const { certificates, port } = await site(pebble, { storage });
      await certificates.start();
      expect((await pebble.get(port, 'a.test')).status).toBe(200);
    }
  });

  test('one instance does not trust the `ca` of another', async () => {
    const pebble = await authority();
    await (await site(pebble)).certificates.start();
    const { begin, failures } = await site(pebble, { ca: undefined });
    begin();
    expect(await until(() => failures[0])).toMatchObject({
      code: 'ACME_UNAVAILABLE',
      message: expect.stringContaining('pass its root certificate as `ca`'),
    });
  });

  test('`ca` may be DER, or PEM as Windows saves it', async () => {
    const pebble = await authority();
    const windows = `\ufeff${pebble.ca.replaceAll('\n', '\r\n')}`;
    const der = Buffer.from(pebble.ca.replace(/-----.*-----/g, ''), 'base64');
    for (const ca of [windows, Buffer.from(windows, 'utf16le'), [pebble.root, der]]) {
      const { certificates, failures } = await site(pebble, { ca });
      await certificates.start();
      expect(failures).toEqual([]);
    }
  });
});
