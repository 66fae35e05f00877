import { expect, jest, test } from '@jest/globals';
import { once } from 'node:events';
import https from 'node:https';
import { join } from 'node:path';
import tls from 'node:tls';
import { afterTest } from '../../../test/helpers/cleanup';
import { tempDir } from '../../../test/helpers/files';
import { pebblePrograms, selfSigned } from '../../../test/helpers/pebble';
import { describeWith } from '../../../test/helpers/programs';
import { serve } from '../../../test/helpers/servers';
import { until } from '../../../test/helpers/until';
import {
  authority,
  brokenAuthority,
  memoryStorage,
  rootOf,
  site,
  untilFailure,
  validFrom,
} from './support';

const problem = (type, detail) => ({ type: `urn:ietf:params:acme:error:${type}`, detail });

async function firstFailure(issuer, options = {}) {
  const { begin, failures, certificates } = await site(issuer, options);
  begin();
  await until(() => failures[0]);
  await certificates.stop();
  return failures[0];
}

test.each([
  [503, '<h1>Down</h1>', 'ACME_UNAVAILABLE', /out of service \(HTTP status 503\)/],
  [404, '', 'ACME_REFUSED', /HTTP status 404.*URL of an ACME directory/],
  [200, '<h1>Welcome</h1>', 'ACME_UNEXPECTED', /URL of an ACME directory/],
  [429, problem('rateLimited', 'too many'), 'ACME_RATE_LIMITED', /rate limit \(too many\)/],
  [400, problem('invalidContact', 'a\r\n\x1b[0mb'), 'ACME_REFUSED', /\(a \[0mb\). Correct `email`/],
])('an answer of %i is explained', async (status, body, code, pattern) => {
  const failure = await firstFailure(await brokenAuthority(status, {}, body));
  expect(failure).toMatchObject({ code, domain: 'a.test', expiresAt: undefined });
  expect(failure.message).toMatch(pattern);
  expect(failure.message).toContain(`Next attempt at ${failure.retryAt.toISOString()}`);
});

test('retries back off, in step across processes', async () => {
  const issuer = await brokenAuthority();
  const options = { storage: tempDir(), retryDelay: 200 };
  const sites = [await site(issuer, options), await site(issuer, options)];
  for (const { begin } of sites) begin();
  await until(() => issuer.requests.length >= 5);
  for (const index of [0, 1, 2, 3]) {
    const pause = issuer.requests[index + 1] - issuer.requests[index];
    expect(pause).toBeGreaterThanOrEqual(200 * 2 ** index);
  }
  expect(sites.map((it) => it.failures.length > 0)).toEqual([true, true]);
});

test('the next attempt waits for Retry-After', async () => {
  const issuer = await brokenAuthority(503, { 'Retry-After': '2' });
  (await site(issuer, { retryDelay: 100 })).begin();
  await until(() => issuer.requests.length >= 2);
  expect(issuer.requests[1] - issuer.requests[0]).toBeGreaterThanOrEqual(2000);
});

test('a Retry-After date holds across a restart', async () => {
  const date = new Date(Date.now() + 86_400_000).toUTCString();
  const issuer = await brokenAuthority(429, { 'Retry-After': date });
  const options = { storage: tempDir(), retryDelay: 100 };
  for (const failure of [
    await firstFailure(issuer, options),
    await firstFailure(issuer, options),
  ]) {
    expect([failure.code, failure.retryAt.toUTCString()]).toEqual(['ACME_RATE_LIMITED', date]);
  }
  expect(issuer.requests).toHaveLength(1);
});

test.each([
  ['9'.repeat(400), 8 * 24],
  ['soon', 0],
])('an absurd Retry-After is bounded (%#)', async (header, hours) => {
  const { retryAt } = await firstFailure(await brokenAuthority(429, { 'Retry-After': header }));
  expect(Math.round((retryAt - Date.now()) / 3_600_000)).toBe(hours);
});

test('a restart cuts a long back-off short, which never passes six hours', async () => {
  const issuer = await brokenAuthority();
  const earlier = { code: 'ACME_CHALLENGE', message: 'No.', count: 5000 };
  const times = { failedAt: Date.now() - 61_000, retryAt: Date.now() + 3_600_000 };
  const key = `${rootOf(issuer)}/domains/a.test/failure.json`;
  const storage = memoryStorage({ [key]: JSON.stringify({ ...earlier, ...times }) });
  const { code, retryAt } = await firstFailure(issuer, { storage });
  expect(code).toBe('ACME_UNAVAILABLE');
  expect((retryAt - Date.now()) / 3_600_000).toBeGreaterThan(5.3);
  expect((retryAt - Date.now()) / 3_600_000).toBeLessThanOrEqual(6);
});

test('stop() ends an order that hangs, frees its locks and rejects start()', async () => {
  const issuer = await brokenAuthority(0);
  const storage = memoryStorage();
  const { certificates, failures, port, server } = await site(issuer, { storage });
  const started = certificates.start().catch((error) => error);
  await until(() => issuer.requests.length > 0);
  tls.connect({ host: '127.0.0.1', port, servername: 'a.test' }).on('error', () => {});
  const [refusal] = await once(server, 'tlsClientError');
  expect(refusal.message).toBe('a.test has no certificate yet');

  expect(storage.locks.size).toBe(2);
  await certificates.stop();
  expect([(await started).name, storage.locks.size, failures]).toEqual(['AbortError', 0, []]);
});

test("start()'s signal gives up the wait", async () => {
  const { certificates } = await site(await brokenAuthority());
  await expect(certificates.start(untilFailure(certificates))).rejects.toMatchObject({
    code: 'ACME_UNAVAILABLE',
  });
});

test('a failure goes to the logger, or with no listener either, to the console', async () => {
  const printed = jest.spyOn(console, 'error').mockImplementation(() => {});
  afterTest(() => printed.mockRestore());
  const logger = { trace: jest.fn(), info: jest.fn(), error: jest.fn() };
  for (const options of [{ logger }, {}]) {
    const { certificates, begin } = await site(await brokenAuthority(), options);
    certificates.removeAllListeners();
    begin();
  }
  await until(() => printed.mock.calls.length > 0 && logger.error.mock.calls.length > 0);
  expect(printed.mock.calls).toEqual([[expect.stringMatching(/^acme: a.test: .*out of service/)]]);
  expect(logger.error.mock.calls).toEqual([[expect.stringMatching(/^a.test: .*out of service/)]]);
});

test('a folder that cannot be used is named, and nothing is ordered', async () => {
  const issuer = await brokenAuthority();
  const storage = join(tempDir({ file: '' }), 'file');
  const { code, message, cause } = await firstFailure(issuer, { storage });
  expect([code, cause.code, issuer.requests]).toEqual(['ACME_STORAGE', 'ENOTDIR', []]);
  expect(message).toContain(storage);
});

test('a storage that never answers is reported', async () => {
  const storage = { ...memoryStorage(), get: () => new Promise(() => {}) };
  const { certificates, begin, failures } = await site(await brokenAuthority(), { storage });
  jest.useFakeTimers({ doNotFake: ['queueMicrotask', 'nextTick'] });
  afterTest(() => jest.useRealTimers());
  begin();
  await jest.advanceTimersByTimeAsync(10_000);
  await certificates.stop();
  expect(failures[0].message).toMatch(/could not read .*no answer in 10000 ms/);
});

describeWith(['openssl'], "an authority's own certificate", () => {
  test('is not blamed on `ca` when it is for another name', async () => {
    const { key, cert } = selfSigned('DNS:ca.test');
    const { port } = await serve(https.createServer({ key, cert }));
    const { message } = await firstFailure({ directory: `https://127.0.0.1:${port}/`, ca: cert });
    expect(message).toMatch('`directory` must use a name');
  });

  test('points to the clock when it is not valid yet', async () => {
    const pair = selfSigned('IP:127.0.0.1');
    const cert = validFrom(pair.cert, '490101000000Z');
    const { port } = await serve(https.createServer({ key: pair.key, cert }));
    const { message } = await firstFailure({ directory: `https://127.0.0.1:${port}/`, ca: cert });
    expect(message).toMatch("Check this machine's clock");
  });
});

describeWith(pebblePrograms, 'failures during an order', () => {
  test('a failed challenge says what to check, and start() resolves once it is mended', async () => {
    const pebble = await authority();
    const storage = memoryStorage();
    const { certificates, app, failures } = await site(pebble, { storage, retryDelay: 100 });
    pebble.answerWith((request, response) => response.writeHead(404).end());
    certificates.once('failure', () => pebble.answerWith(app.callback()));
    await certificates.start();
    expect(failures).toMatchObject([
      { code: 'ACME_CHALLENGE', message: expect.stringMatching(/404.*port 80 reaches/) },
    ]);
    expect([...storage.values.keys()].filter((key) => /failure|challenges/.test(key))).toEqual([]);
  });

  test('a closed port is told from a wrong answer', async () => {
    const pebble = await authority();
    const { begin, failures } = await site(pebble);
    pebble.answerWith((request) => request.socket.destroy());
    begin();
    expect((await until(() => failures[0])).message).toMatch('port 80 is open');
  });
});

test('a process that loses its lock gives up its order', async () => {
  const issuer = await brokenAuthority(0);
  const storage = memoryStorage();
  const { begin, failures } = await site(issuer, { storage, lockTimeout: 1000 });
  begin();
  await until(() => issuer.requests.length > 0);
  const theirs = { owner: 'another', until: Infinity };
  const key = `${rootOf(issuer)}/domains/a.test/order.lock`;
  storage.locks.set(key, theirs);
  expect((await until(() => failures[0])).message).toMatch(/lost the lock .*`lockTimeout`/);
  expect(storage.locks.get(key)).toBe(theirs);
});
