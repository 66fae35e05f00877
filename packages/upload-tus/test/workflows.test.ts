import { expect, test } from '@jest/globals';
import upload, {
  fromField,
  hasField,
  hasHeader,
  maxFilesize,
  mimetypeIn,
  pathIs,
} from '@koalition/upload';
import { readdirSync } from 'node:fs';
import sharp from 'sharp';
import { until } from '../../../test/helpers/until';
import {
  announce,
  ask,
  create,
  echo,
  folderOf,
  head,
  noise,
  patch,
  resultOf,
  sha,
  startApp,
  TUS,
  tusUpload,
  uploadsIn,
} from './support';

test('tus-js-client gets the answer that a multipart form gets, and /result repeats it', async () => {
  const raw = { width: 60, height: 40, channels: 3 } as const;
  const png = await sharp(noise(7200), { raw }).png().toBuffer();
  const workflows = [
    { name: 'photos', conditions: [pathIs('/files'), mimetypeIn('image/*')], storage: echo },
    { name: 'text', validators: [mimetypeIn('text/*')], storage: echo },
    { name: 'skipped', conditions: [fromField('other')], storage: echo },
  ];
  const { endpoint, directory } = await startApp(workflows, {}, upload(workflows));
  const metadata = { filename: 'C:\\a\\写真.txt', filetype: 'text/plain', album: 'é', empty: '' };
  const { url, body } = await tusUpload(png, { endpoint, metadata, chunkSize: 3000 });

  const form = new FormData();
  form.set('file', new Blob([png], { type: 'text/plain' }), '写真.txt');
  form.set('album', 'é');
  form.set('empty', '');
  const { json } = await ask('POST', endpoint, {}, form);
  expect(json.success.file).toMatchObject([
    { data: { mime: 'image/png', width: 60, sha: sha(png), fields: { album: 'é' } } },
    { error: { type: 'ValidationError' } },
  ]);
  expect(JSON.parse(body)).toEqual(json);
  expect(await resultOf(url)).toMatchObject({ status: 200, json });
  expect(readdirSync(folderOf(directory, url))).toEqual(['state.json']);
});

test.each([
  ['in one request', 5000, { uploadDataDuringCreation: true }],
  ['of a length declared late', 5000, { uploadLengthDeferred: true, chunkSize: 2000 }],
  ['by POST alone', 5000, { overridePatchMethod: true, chunkSize: 2000 }],
  ['that is empty', 0, {}],
])('an upload %s', async (_, size, options) => {
  const { endpoint } = await startApp();
  const bytes = noise(5000).subarray(0, size);
  const { body } = await tusUpload(bytes, { endpoint, ...options });
  expect(JSON.parse(body).success.file[0].data).toMatchObject({ size, sha: sha(bytes) });
});

test('the workflows run once, however often the end is asked for', async () => {
  let calls = 0;
  const { endpoint } = await startApp({ storage: () => ++calls });
  const url = await create(endpoint, 4);
  expect(await patch(url, 0, 'ab')).toMatchObject({ status: 204, json: undefined });
  expect((await resultOf(url)).status).toBe(409);
  const done = { status: 200, headers: { 'upload-offset': '4' }, entry: { data: 1 } };
  expect(await patch(url, 2, 'cd')).toMatchObject(done);
  expect(await patch(url, 4, '')).toMatchObject(done);
  await Promise.all([head(url), head(url), resultOf(url)]);
  expect(calls).toBe(1);
});

test('what the length or the headers rule out is refused at creation', async () => {
  const validators = [
    hasHeader('token', 'Token.'),
    hasField('a', 'Field.'),
    maxFilesize(5, 'Big.'),
  ];
  const { endpoint, directory } = await startApp(
    { conditions: [fromField('file')], validators, storage: echo },
    { limits: { fileSize: 9, fields: 2, fieldsSize: 4 } },
  );
  const refusal = async (size, metadata, headers: object = { token: 'x' }) => {
    const { status, json } = await announce(endpoint, size, metadata, headers);
    return `${status} ${json.error.type} ${json.error.message}`;
  };
  expect(await refusal(5, { a: '1' }, {})).toBe('400 FormError Token.');
  expect(await refusal(5, {})).toBe('400 FormError Field.');
  expect(await refusal(6, { a: '1' })).toBe('400 FormError Big.');
  expect(await refusal(5, { a: '1', field: 'x' })).toMatch(/^400 FormError No workflow/);
  expect(await refusal(10, { a: '1' })).toMatch(/^413 LimitError .*limits\.fileSize/);
  expect(await refusal(5, { a: '1', b: '1', c: '1' })).toMatch(/^413 .*limits\.fields\)/);
  expect(await refusal(5, { a: 'ééé' })).toMatch(/^413 .*limits\.fieldsSize/);
  expect(uploadsIn(directory)).toEqual([]);
});

test('a length that is declared late meets the same rules and limits', async () => {
  const workflow = { validators: [maxFilesize(5, 'Big.')], storage: echo };
  const { endpoint } = await startApp(workflow, { limits: { fileSize: 9 } });
  const url = await create(endpoint, undefined);
  expect((await patch(url, 0, 'a', { 'upload-length': 6 })).json.error.message).toBe('Big.');
  expect((await patch(url, 0, '0123456789')).json.error.message).toMatch(/limits\.fileSize/);
  expect((await patch(url, 0, 'abc', { 'upload-length': 3 })).entry.data.size).toBe(3);
});

test('a request without the token cannot get a whole file refused', async () => {
  const { endpoint } = await startApp({ validators: [hasHeader('token')], storage: echo });
  const url = await create(endpoint, 2, {}, { token: 'x' });
  expect((await patch(url, 0, 'ab')).status).toBe(400);
  expect((await head(url)).headers['upload-offset']).toBeUndefined();
  expect((await resultOf(url, { token: 'x' })).entry.data.sha).toBe(sha('ab'));
});

test('nobody can download an unfinished or a refused upload', async () => {
  const { endpoint, directory } = await startApp({ validators: [() => false], storage: echo });
  const url = await create(endpoint, 4);
  await patch(url, 0, 'ab');
  expect((await ask('GET', url, TUS)).status).toBe(405);
  expect((await patch(url, 2, 'cd')).entry.error.type).toBe('ValidationError');
  expect((await ask('GET', url)).status).toBe(405);
  expect(readdirSync(folderOf(directory, url))).toEqual(['state.json']);
});

test('the workflows outlast a client that leaves, and a HEAD waits for them', async () => {
  let proceed;
  let closed = false;
  const storage = async (_, { request, signal }) => {
    request.ctx.res.on('close', () => (closed = true));
    await new Promise((resolve) => (proceed = resolve));
    return { aborted: signal.aborted };
  };
  const { endpoint, directory } = await startApp({ storage });
  const url = await create(endpoint, 1);
  const leave = new AbortController();
  const headers = {
    ...TUS,
    'upload-offset': '0',
    'content-type': 'application/offset+octet-stream',
  };
  fetch(url, { method: 'PATCH', headers, body: 'a', signal: leave.signal }).catch(() => {});
  await until(() => proceed);
  leave.abort();
  await until(() => closed);

  let answered = false;
  const waiting = head(url).finally(() => (answered = true));
  await until(() => readdirSync(folderOf(directory, url)).some((it) => it.startsWith('lock-2-')));
  expect(answered).toBe(false);
  proceed();
  expect((await waiting).headers['upload-offset']).toBe('1');
  expect((await resultOf(url)).entry.data).toEqual({ aborted: false });
});
