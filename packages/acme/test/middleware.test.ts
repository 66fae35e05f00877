import { expect, test } from '@jest/globals';
import { once } from 'node:events';
import http from 'node:http';
import { text } from 'node:stream/consumers';
import { serve } from '../../../test/helpers/servers';
import { brokenAuthority, memoryStorage, rootOf, site } from './support';

const CHALLENGES = '/.well-known/acme-challenge/';

async function plainSite(options = {}) {
  const issuer = await brokenAuthority();
  const storage = memoryStorage({ [`${rootOf(issuer)}/challenges/t0-_k`]: 't0-_k.print' });
  const { app } = await site(issuer, { storage, ...options });
  const { port } = await serve(app);
  async function ask(path, headers = {}, method = 'GET') {
    const target = { host: '127.0.0.1', port, path, method, agent: false };
    const request = http.request({ ...target, headers: { host: 'a.test', ...headers } }).end();
    const [response] = await once(request, 'response');
    return { status: response.statusCode, ...response.headers, body: await text(response) };
  }
  return { app, storage, ask };
}

test('answers a challenge, whatever Host a proxy sends, and does not redirect it', async () => {
  const { ask } = await plainSite({ redirect: true });
  for (const host of ['a.test', 'upstream']) {
    expect(await ask(`${CHALLENGES}t0-_k`, { host })).toMatchObject({
      status: 200,
      body: 't0-_k.print',
      'cache-control': 'no-store',
    });
  }
});

test('passes everything else on', async () => {
  const { ask } = await plainSite();
  expect((await ask('/')).body).toBe('hello http');
  expect((await ask(`${CHALLENGES}unknown`)).body).toBe('hello http');
  expect((await ask(`${CHALLENGES}t0-_k`, {}, 'POST')).body).toBe('hello http');
});

test('only a token reaches the storage, and its failure is a quiet 503', async () => {
  const { ask, storage, app } = await plainSite();
  app.silent = true;
  storage.get = () => Promise.reject(new Error('secret'));
  for (const token of ['', '../account.json', '..%2Faccount.json', 'a/b', 'x'.repeat(201)]) {
    expect((await ask(CHALLENGES + token)).body).toBe('hello http');
  }
  expect(await ask(`${CHALLENGES}a`)).toMatchObject({ status: 503, body: 'Service Unavailable' });
});

test.each([
  ['/a%20b?c=d', 'a.test', 'https://a.test/a%20b?c=d'],
  ['/', 'A.Test.:8080', 'https://a.test/'],
  ['//b.test/x', 'a.test', 'https://a.test//b.test/x'],
  ['http://b.test/x?y', 'a.test', 'https://a.test/x?y'],
  [`${CHALLENGES}unknown`, 'a.test', `https://a.test${CHALLENGES}unknown`],
])('redirects %s on %s', async (path, host, location) => {
  const { ask } = await plainSite({ redirect: true });
  expect(await ask(path, { host }, 'POST')).toMatchObject({ status: 308, location });
});

test('redirects to `httpsPort`', async () => {
  const { ask } = await plainSite({ redirect: true, httpsPort: 8443, domains: ['bücher.test'] });
  const { location } = await ask('/x', { host: 'xn--bcher-kva.test' });
  expect(location).toBe('https://xn--bcher-kva.test:8443/x');
});

test('redirects neither other hosts nor what a trusted proxy got over HTTPS', async () => {
  const { ask, app } = await plainSite({ redirect: true });
  expect((await ask('/', { host: 'b.test' })).status).toBe(200);
  expect((await ask('*', {}, 'OPTIONS')).status).toBe(200);
  expect((await ask('/', { 'x-forwarded-proto': 'https' })).status).toBe(308);
  app.proxy = true;
  expect((await ask('/', { 'x-forwarded-proto': 'https' })).status).toBe(200);
});
