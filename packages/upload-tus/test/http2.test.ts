import { expect, test } from '@jest/globals';
import resumableUpload from '@koalition/upload-tus';
import Koa from 'koa';
import { once } from 'node:events';
import http2 from 'node:http2';
import { afterTest } from '../../../test/helpers/cleanup';
import { tempDir } from '../../../test/helpers/files';
import { serve } from '../../../test/helpers/servers';
import { until } from '../../../test/helpers/until';
import { BYTES, echo, sha, TUS } from './support';

/** Creates an upload of four bytes. All requests share one connection. */
async function connect(limits) {
  const options = { path: '/files', directory: tempDir(), limits };
  const app = new Koa().use(resumableUpload({ storage: echo }, options));
  const session = http2.connect((await serve(http2.createServer(app.callback()))).url);
  afterTest(() => session.destroy());
  const creation = { ':method': 'POST', ':path': '/files', 'upload-length': 4, ...TUS };
  const [{ location }] = await once(session.request(creation).end().resume(), 'response');

  function patch(offset, headers = {}) {
    const line = { ':method': 'PATCH', ':path': location };
    return session.request({ ...line, ...BYTES, 'upload-offset': offset, ...headers });
  }
  async function finish() {
    const answer = await patch(0).end('abcd').toArray();
    return JSON.parse(answer.join('')).success.file[0].data.sha;
  }
  return { patch, finish };
}

test('a refused PATCH leaves the connection to the other requests', async () => {
  const { patch, finish } = await connect({});
  const refused = patch(1, { 'content-length': 2 }).resume();
  refused.write('a');
  expect((await once(refused, 'response'))[0][':status']).toBe(409);
  refused.end('b');
  await until(() => refused.closed);
  expect(await finish()).toBe(sha('abcd'));
});

test('a refused PATCH that does not end is cut off after drainTime', async () => {
  const { patch, finish } = await connect({ drainTime: 1 });
  const refused = patch(1).resume();
  refused.write('a');
  expect((await once(refused, 'response'))[0][':status']).toBe(409);
  await until(() => refused.closed);
  expect(await finish()).toBe(sha('abcd'));
});
