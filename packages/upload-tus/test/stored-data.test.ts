import { describe, expect, jest, test } from '@jest/globals';
import { diskStorage } from '@koalition/upload';
import { FileStore } from '@tus/file-store';
import { mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterTest } from '../../../test/helpers/cleanup';
import { tempDir } from '../../../test/helpers/files';
import { until } from '../../../test/helpers/until';
import {
  ask,
  create,
  folderOf,
  head,
  idOf,
  patch,
  resultOf,
  sha,
  stalledPatch,
  startApp,
  storedSize,
  uploadsIn,
} from './support';

const [A, B, C] = ['a', 'b', 'c'].map((it) => it.repeat(32));
const record = (rest = '', expires = 32503680000000, version = 1) =>
  `{"version":${version},"endpoint":"/files","size":4,` +
  `"metadata":{"filename":"é.txt","flag":null},"expires":${expires}${rest}}`;
const stateOf = (directory, url) =>
  JSON.parse(readFileSync(join(folderOf(directory, url), 'state.json'), 'utf8'));

describe('format version 1', () => {
  test('opens: unfinished, received and finished', async () => {
    const directory = tempDir({
      [`${A}.tus/state.json`]: record(),
      [`${A}.tus/data`]: 'ab',
      [`${B}.tus/state.json`]: record(',"received":true'),
      [`${B}.tus/data`]: 'wxyz',
      [`${C}.tus/state.json`]: record(
        ',"received":true,"result":{"result":"success","success":{"file":[{"data":7}]}}',
      ),
    });
    const { endpoint } = await startApp(undefined, { directory });
    const { data } = (await patch(`${endpoint}/${A}`, 2, 'cd')).entry;
    expect(data).toMatchObject({ filename: 'é.txt', fields: { flag: '' }, sha: sha('abcd') });
    expect((await resultOf(`${endpoint}/${B}`)).entry.data.sha).toBe(sha('wxyz'));
    expect((await resultOf(`${endpoint}/${C}`)).entry).toEqual({ data: 7 });
  });

  test('is what is written, for its owner alone', async () => {
    const { endpoint, directory } = await startApp();
    const url = await create(endpoint, 4, { a: 'b' });
    expect(stateOf(directory, url)).toEqual({
      version: 1,
      endpoint: '/files',
      size: 4,
      metadata: { a: 'b' },
      expires: expect.any(Number),
    });
    expect(statSync(folderOf(directory, url)).mode & 0o777).toBe(0o700);
  });

  test.each([
    [record('', 1, 2), /has format version 2/],
    ['{"vers', /is damaged/],
  ])('another record is refused and kept: %#', async (text, message) => {
    const directory = tempDir({ [`${A}.tus/state.json`]: text });
    const { endpoint, errors } = await startApp(undefined, { directory });
    expect((await head(`${endpoint}/${A}`)).status).toBe(500);
    // One from the request, and one from the sweep.
    await until(() => errors.length === 2);
    expect(errors.map((it) => it.message).join()).toMatch(message);
    expect(readFileSync(join(directory, `${A}.tus/state.json`), 'utf8')).toBe(text);
  });
});

test('the bytes are synced before their offset is reported', async () => {
  const { endpoint, directory } = await startApp({
    storage: diskStorage({ directory: tempDir() }),
  });
  const url = await create(endpoint, 4);
  const handle = await open(tmpdir());
  await handle.close();
  const synced: number[] = [];
  const spy = jest.spyOn(Object.getPrototypeOf(handle), 'sync');
  afterTest(() => spy.mockRestore());
  spy.mockImplementation(async function (this: any) {
    synced.push((await this.stat()).ino);
  });
  await patch(url, 0, 'ab');
  expect(synced).toContain(statSync(join(folderOf(directory, url), 'data')).ino);
  await patch(url, 2, 'cd');
  expect(synced).toContain(statSync(join(folderOf(directory, url), 'state.json')).ino);
});

describe('a FileStore', () => {
  test('stands for its directory', async () => {
    const directory = tempDir();
    const first = await startApp(undefined, { store: new FileStore({ directory }) });
    const url = await create(first.endpoint, 4);
    await patch(url, 0, 'ab');
    const { endpoint } = await startApp(undefined, { directory });
    expect((await patch(`${endpoint}/${idOf(url)}`, 2, 'cd')).entry.data.sha).toBe(sha('abcd'));
  });

  test.each([
    [undefined, 72],
    [3_600_000, 1],
  ])('lends its period, unless expiresIn is set (%s)', async (expiresIn, hours) => {
    const directory = tempDir();
    const store = new FileStore({ directory, expirationPeriodInMilliseconds: 72 * 3_600_000 });
    const url = await create((await startApp(undefined, { store, expiresIn })).endpoint, 4);
    expect((stateOf(directory, url).expires - Date.now()) / 3_600_000).toBeCloseTo(hours, 1);
  });

  test('is refused as a subclass, whose methods would be passed over', async () => {
    class Encrypting extends FileStore {}
    const store = new Encrypting({ directory: tmpdir() });
    await expect(startApp(undefined, { store })).rejects.toThrow(/a plain FileStore/);
  });
});

describe('expiry', () => {
  test('removes abandoned uploads and what crashes left, and nothing else', async () => {
    const directory = tempDir({
      [`${A}.tus/state.json`]: record('', 1),
      [`${A}.tus/data`]: 'ab',
      [`${A}.tus/draft-1`]: '',
      [`${B}.tus/data`]: 'ab',
      [`${C}.tus/state.json`]: record(),
      [`${A}/mine.txt`]: '',
    });
    const { origin, errors } = await startApp(undefined, { directory });
    await ask('GET', origin);
    await until(() => uploadsIn(directory).length === 2);
    expect([uploadsIn(directory).sort(), errors]).toEqual([[A, `${C}.tus`], []]);
  });

  test('counts from the end of the last PATCH', async () => {
    const { endpoint, directory } = await startApp();
    const [url, idle] = [await create(endpoint, 4), await create(endpoint, 4)];
    const { request, status } = await stalledPatch(url, 0, 'a', 2);
    await until(() => storedSize(directory, url) === 1);

    const now = Date.now;
    const clock = jest.spyOn(Date, 'now').mockImplementation(() => now() + 25 * 3_600_000);
    afterTest(() => clock.mockRestore());
    request.end('b');
    expect([await status, (await head(idle)).status]).toEqual([204, 410]);
    expect((await patch(url, 2, 'cd')).entry.data.sha).toBe(sha('abcd'));
  });

  test('spares a PATCH that is under way', async () => {
    const { endpoint, directory } = await startApp();
    const url = await create(endpoint, 2);
    const { request, status } = await stalledPatch(url, 0, 'a', 2);
    await until(() => storedSize(directory, url) === 1);
    writeFileSync(join(folderOf(directory, url), 'state.json'), record('', 1));

    // When a second sweep has removed something, the first has seen every upload.
    const { origin } = await startApp(undefined, { directory, expiresIn: 1 });
    for (const id of [A, B]) {
      mkdirSync(folderOf(directory, id));
      await until(async () => (await ask('GET', origin), uploadsIn(directory).length === 1));
    }
    request.end('b');
    expect([await status, (await resultOf(url)).entry.data.sha]).toEqual([200, sha('ab')]);
  });
});
