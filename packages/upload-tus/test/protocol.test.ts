import cors from '@koa/cors';
import { expect, test } from '@jest/globals';
import resumableUpload from '@koalition/upload-tus';
import { DataStore } from '@tus/server';
import { once } from 'node:events';
import net from 'node:net';
import { join } from 'node:path';
import { afterTest } from '../../../test/helpers/cleanup';
import { tempDir } from '../../../test/helpers/files';
import { start } from '../../../test/helpers/programs';
import {
  announce,
  ask,
  create,
  echo,
  head,
  idOf,
  MiB,
  offsetOf,
  patch,
  resultOf,
  startApp,
  TUS,
  uploadsIn,
} from './support';

test('OPTIONS and HEAD tell what tus asks for', async () => {
  const { endpoint } = await startApp();
  expect((await ask('OPTIONS', endpoint)).headers).toMatchObject({
    'tus-version': '1.0.0',
    'tus-max-size': String(8 * 2 ** 30),
    'tus-extension': 'creation,creation-with-upload,creation-defer-length,termination,expiration',
  });
  const url = await create(endpoint, 5, { a: 'b' }, { 'x-forwarded-proto': 'https, http' });
  const { status, headers } = await head(url);
  expect([status, headers]).toMatchObject([
    200,
    { 'upload-length': '5', 'upload-metadata': 'a Yg==', 'cache-control': 'no-store' },
  ]);
  expect((Date.parse(headers['upload-expires']) - Date.now()) / 3_600_000).toBeCloseTo(24, 1);
});

test('a wrong request gets its status and changes nothing', async () => {
  const { endpoint, directory, errors } = await startApp();
  const url = await create(endpoint, 4);
  expect((await patch(url, 1, 'a')).json).toEqual({
    result: 'error',
    error: { type: 'TusError', message: 'Upload-Offset conflict' },
  });
  expect((await patch(url, 0, 'abcde')).json.error.message).toMatch(/its Upload-Length/);
  expect((await patch(url, 0, new Blob(['abcde']).stream())).status).toBe(413);
  expect((await patch(url, 0, 'a', { 'content-type': 'text/plain' })).status).toBe(400);
  expect(await head(url, { 'tus-resumable': '0.2.2' })).toMatchObject({
    status: 412,
    headers: { 'tus-version': '1.0.0' },
  });
  expect((await announce(endpoint, -1)).status).toBe(400);
  expect((await announce(endpoint, 1, {}, { 'upload-metadata': 'a !' })).status).toBe(400);
  expect((await announce(endpoint, 1, {}, { 'upload-concat': 'partial' })).status).toBe(501);
  expect((await head(`${endpoint}/${'0'.repeat(32)}`)).status).toBe(404);
  expect([await offsetOf(url), uploadsIn(directory).length, errors]).toEqual([0, 1, []]);
});

test('DELETE removes all of an upload', async () => {
  const { endpoint, directory } = await startApp();
  const url = await create(endpoint, 4);
  await patch(url, 0, 'ab');
  expect((await ask('DELETE', url, TUS)).status).toBe(204);
  expect([(await resultOf(url)).status, uploadsIn(directory)]).toEqual([404, []]);
});

test('other requests go to next()', async () => {
  const { origin } = await startApp();
  for (const path of ['/', '/files', '/files/a.txt', '/files2', `/files/${'0'.repeat(32)}/data`]) {
    expect([path, (await ask('GET', origin + path)).status]).toEqual([path, 418]);
  }
});

test('earlier middleware runs, and alone decides on origins', async () => {
  const signIn = (ctx, next) => {
    ctx.assert(ctx.get('authorization'), 401);
    ctx.state.user = ctx.get('authorization');
    return next();
  };
  const storage = (_, { request }) => request.ctx.state.user;
  const plain = await startApp({ storage }, {}, signIn);
  expect((await announce(plain.endpoint, 0)).status).toBe(401);
  const headers = { authorization: 'ann', origin: 'https://a.example' };
  const answer = await announce(plain.endpoint, 0, {}, headers);
  expect([answer.entry.data, answer.headers['access-control-allow-origin']]).toEqual([
    'ann',
    undefined,
  ]);

  const shared = cors({ origin: 'https://a.example', exposeHeaders: 'X-Mine' });
  const { endpoint } = await startApp(undefined, {}, shared);
  expect((await announce(endpoint, 1, {}, headers)).headers).toMatchObject({
    'access-control-allow-origin': 'https://a.example',
    'access-control-expose-headers': expect.stringMatching(/^X-Mine, Location, .*Upload-Offset/),
  });
});

test('an upload cannot be finished at another path on the same directory', async () => {
  const open = await startApp();
  const other = await startApp(undefined, { path: '/admin', directory: open.directory });
  const url = await create(open.endpoint, 1);
  expect((await patch(`${other.origin}/admin/${idOf(url)}`, 0, 'a')).status).toBe(404);
});

test('a body that other middleware has read gets a clear error', async () => {
  const reader = async (ctx, next) => (await ctx.req.toArray(), next());
  const { endpoint } = await startApp(undefined, {}, reader);
  const { status, json } = await patch(await create(endpoint, 1), 0, 'a');
  expect([status, json.error.message]).toEqual([500, expect.stringMatching(/already read/)]);
});

test('a refusal reaches a client that writes everything before it reads', async () => {
  const { endpoint } = await startApp();
  const url = new URL(await create(endpoint, 1));
  const socket = net.connect(Number(url.port), '127.0.0.1');
  afterTest(() => socket.destroy());
  socket.write(
    `PATCH ${url.pathname} HTTP/1.1\r\nHost: x\r\nConnection: close\r\nTus-Resumable: 1.0.0\r\n` +
      'Upload-Offset: 0\r\nContent-Type: application/offset+octet-stream\r\n' +
      `Content-Length: ${32 * MiB}\r\n\r\n`,
  );
  socket.write(Buffer.alloc(32 * MiB));
  await once(socket, 'drain');
  expect((await socket.toArray()).join('')).toMatch(/^HTTP\/1.1 413/);
});

test('a store that fails is logged, and its path is not shown', async () => {
  const directory = join(tempDir({ file: '' }), 'file');
  const { endpoint, errors } = await startApp(undefined, { directory });
  expect(await announce(endpoint, 1)).toMatchObject({
    status: 500,
    json: { error: { type: 'ServerError', message: 'The server could not handle the upload.' } },
  });
  expect(errors.at(-1).cause.code).toBe('ENOTDIR');
});

test.each([
  [undefined, /must be an object/],
  [{ directory: 'a' }, /path must be a URL path/],
  [{ path: 'files', directory: 'a' }, /path must be a URL path/],
  [{ path: '/a' }, /either a directory or a store/],
  [{ path: '/a', directory: 'a', store: {} }, /not both/],
  [{ path: '/a', store: new DataStore() }, /store must be an S3Store/],
  [{ path: '/a', directory: 'a', expiresIn: Infinity }, /expiresIn must be/],
  [{ path: '/a', directory: 'a', expires: 1 }, /no option "expires"/],
  [{ path: '/a', directory: 'a', limits: { size: 1 } }, /"size" in limits/],
])('wrong options throw: %#', (options, message) => {
  expect(() => resumableUpload({ storage: echo }, options as any)).toThrow(message);
});

test('require() gives the function', async () => {
  const script = `const it = require('@koalition/upload-tus');
    console.log(it.name, it === it.resumableUpload)`;
  const node = start(process.execPath, ['--input-type=commonjs', '-e', script]);
  await node.exited;
  expect(node.output()).toContain('resumableUpload true');
});
