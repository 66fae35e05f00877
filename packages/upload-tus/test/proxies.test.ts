import { expect, test } from '@jest/globals';
import resumableUpload from '@koalition/upload-tus';
import Koa from 'koa';
import mount from 'koa-mount';
import { tempDir } from '../../../test/helpers/files';
import { startNginx } from '../../../test/helpers/nginx';
import { describeWith } from '../../../test/helpers/programs';
import { serve } from '../../../test/helpers/servers';
import { announce, echo, resultOf, tusUpload } from './support';

/** Serves uploads at `path`, under a mount at `/api`. */
async function mounted(path, proxy = false) {
  const uploads = resumableUpload({ storage: echo }, { path, directory: tempDir() });
  return (await serve(new Koa({ proxy }).use(mount('/api', uploads)))).url;
}

async function sizeThrough(endpoint) {
  const { url } = await tusUpload(Buffer.from('abc'), { endpoint });
  return (await resultOf(url)).entry.data.size;
}

test.each([
  ['/', '/api/'],
  ['/größe/', '/api/gr%C3%B6%C3%9Fe'],
])('the path %s works under a mount', async (path, full) => {
  expect(await sizeThrough((await mounted(path)) + full)).toBe(3);
});

test.each([
  [true, '/a/b/', '/a/b'],
  [true, '/', ''],
  [true, '//a.example', ''],
  [true, 'a', ''],
  [false, '/a', ''],
])('with app.proxy %s, X-Forwarded-Prefix %s adds %j', async (proxy, prefix, added) => {
  const endpoint = `${await mounted('/files', proxy)}/api/files`;
  const { headers } = await announce(endpoint, 1, {}, { 'x-forwarded-prefix': prefix });
  expect(headers.location.slice(0, -32)).toBe(`${added}/api/files/`);
});

describeWith(['nginx'], 'behind an nginx that strips a prefix', () => {
  test.each(['proxy_set_header X-Forwarded-Prefix /app', 'proxy_redirect / /app/'])(
    '%s',
    async (line) => {
      const origin = await mounted('/files', true);
      const { url } = await startNginx(
        (port) =>
          `server { listen 127.0.0.1:${port}; location /app/ { proxy_pass ${origin}/; ${line}; } }`,
      );
      expect(await sizeThrough(`${url}/app/api/files`)).toBe(3);
    },
  );
});
