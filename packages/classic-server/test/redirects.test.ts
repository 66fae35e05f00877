import { expect, test } from '@jest/globals';
import classicServer from '@koalition/classic-server';
import mount from 'koa-mount';
import { tempDir } from '../../../test/helpers/files';
import { startNginx } from '../../../test/helpers/nginx';
import { describeWith } from '../../../test/helpers/programs';
import { app, site } from './site';

const files = { 'dir/a': '', 'my:dir #1/a': '', 'example.test/a': '', '\\example.test/a': '' };

/** Where a browser would go next. */
async function target({ get }, path) {
  const { status, headers } = await get(path);
  expect(status).toBe(301);
  return new URL(headers.location, `http://here${path}`).href;
}

test.each([
  ['/dir', '/dir/'],
  ['/dir?C=M;O=D&x=%20', '/dir/?C=M;O=D&x=%20'],
  ['/my:dir%20%231', '/my%3Adir%20%231/'],
  ['//example.test', '//example.test/'],
  ['/%5Cexample.test', '/%5Cexample.test/'],
  ['//example.test/../dir', '//dir/'],
])('%s goes to %s on the same host', async (path, expected) => {
  expect(await target(await site(files), path)).toBe(`http://here${expected}`);
});

test.each([
  ['urlPrefix', (root) => classicServer(root, { urlPrefix: '/a/b' })],
  ['koa-mount', (root) => mount('/a/b', classicServer(root))],
  ['both', (root) => mount('/a', classicServer(root, { urlPrefix: '/b' }))],
])('under %s', async (_, middleware) => {
  const it = await app(middleware(tempDir(files)));
  expect(await target(it, '/a/b?x=/')).toBe('http://here/a/b/?x=/');
  expect(await target(it, '/a/b/dir?x')).toBe('http://here/a/b/dir/?x');
  expect(await it.status('/a/b/')).toBe(200);
  expect(await it.names('/a/b/dir/')).toEqual(['a']);
});

test('a POST stays a POST', async () => {
  expect(await (await site(files, { method: 'POST' })).status('/dir', {}, 'POST')).toBe(308);
});

describeWith(['nginx'], 'behind a proxy that strips a prefix', () => {
  test('redirects and links keep the prefix', async () => {
    const backend = await site(files);
    const { url } = await startNginx(
      (port) => `server { listen 127.0.0.1:${port};
        location /shared/ { proxy_pass ${backend.url}/; proxy_redirect off; } }`,
    );
    const response = await fetch(`${url}/shared/dir?C=S`, {
      headers: { accept: 'application/json' },
    });
    expect(response.url).toBe(`${url}/shared/dir/?C=S`);
    const { entries, breadcrumbs }: any = await response.json();
    expect(new URL(entries[0].href, response.url).pathname).toBe('/shared/dir/a');
    expect(new URL(breadcrumbs[0].href, response.url).pathname).toBe('/shared/');
  });
});
