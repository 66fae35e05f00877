import { afterEach, expect, jest, test } from '@jest/globals';
import fs, { mkdirSync, renameSync, rmSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { tempDir } from '../../../test/helpers/files';
import { until } from '../../../test/helpers/until';
import { MiB, NEXT, site } from './site';

afterEach(() => void jest.restoreAllMocks());

async function fileHandlePrototype() {
  const handle = await open(process.execPath);
  await handle.close();
  return Object.getPrototypeOf(handle);
}

/** Requests until the answer comes from memory, as it does once a file is two seconds old. */
async function untilCached(request) {
  const opens = jest.spyOn(await fileHandlePrototype(), 'stat');
  await until(async () => {
    opens.mockClear();
    await request();
    return opens.mock.calls.length === 0;
  });
}

test('cached files and folders show every kind of change at once', async () => {
  const names = ['rewritten', 'backdated', 'replaced', 'removed', 'moved/file'];
  const it = await site(Object.fromEntries(names.map((name) => [name, 'old'])));
  const path = (name) => join(it.root, name);
  utimesSync(path('backdated'), 1000, 1000);
  const getAll = () => Promise.all(names.map((name) => it.get(`/${name}`)));
  await untilCached(getAll);
  expect(await it.names('/')).toContain('removed');

  writeFileSync(path('rewritten'), 'newer');
  expect((await it.json('/?P=rewritten')).entries[0].size).toBe(5);
  writeFileSync(path('backdated'), 'new');
  utimesSync(path('backdated'), 1000, 1000);
  writeFileSync(path('next'), 'new');
  renameSync(path('next'), path('replaced'));
  rmSync(path('removed'));
  const outside = join(tempDir(), 'moved');
  renameSync(path('moved'), outside);
  symlinkSync(outside, path('moved'));
  writeFileSync(path('added'), '');

  const answers = (await getAll()).map(({ status, text }) => (status === 200 ? text : status));
  expect(answers).toEqual(['newer', 'new', 'new', NEXT, NEXT]);
  expect(await it.names('/')).toEqual(['added', 'backdated', 'replaced', 'rewritten']);
});

test('a listing follows names that come, go and change their kind', async () => {
  const { root, json } = await site({ a10: '', a2: '', b: '', c: '', d: '' });
  const path = (name) => join(root, name);
  const hrefs = async () => (await json('/')).entries.map((entry) => entry.href).join(' ');
  expect(await hrefs()).toBe('a2 a10 b c d');
  for (const name of ['a10', 'b', 'c']) rmSync(path(name));
  mkdirSync(path('b'));
  symlinkSync(tempDir(), path('c'));
  for (const name of ['.hidden', 'A3', 'e']) writeFileSync(path(name), '');
  expect(await hrefs()).toBe('b/ a2 A3 d e');
});

test.each([2000, 2 * MiB])('a rewrite of %d bytes within one tick is seen', async (size) => {
  const { root, get } = await site({});
  // A file clock that counts whole seconds, and has not ticked since the first write.
  const now = Math.floor(Date.now() / 1000) * 1000;
  jest.spyOn(Date, 'now').mockReturnValue(now + 900);
  const stopped = (stats) => stats && Object.assign(stats, { mtimeMs: now, ctimeMs: now });
  const { stat } = fs;
  jest
    .spyOn(fs, 'stat')
    .mockImplementation(((path, done) => stat(path, (e, stats) => done(e, stopped(stats)))) as any);
  jest.spyOn(await fileHandlePrototype(), 'stat').mockImplementation(async function (this: any) {
    return stopped(fs.fstatSync(this.fd));
  });

  let etag = '"none"';
  for (const letter of 'abc') {
    writeFileSync(join(root, 'f.txt'), letter.repeat(size));
    const answer = await get('/f.txt', { 'if-none-match': etag, 'accept-encoding': 'gzip' });
    const body = answer.headers['content-encoding'] ? gunzipSync(answer.body) : answer.body;
    expect(answer.headers['last-modified']).toBe(new Date(now).toUTCString());
    expect([answer.status, body.toString('utf8', 0, 1)]).toEqual([200, letter]);
    etag = answer.headers.etag;
  }
});

test('a request never shares a stat that began before it arrived', async () => {
  const { root, server, get } = await site({ f: 'old' });
  await untilCached(() => get('/f'));
  const { stat } = fs;
  let release;
  const stats = jest
    .spyOn(fs, 'stat')
    .mockImplementationOnce(((path, done) =>
      stat(path, (error, result) => (release = () => done(error, result)))) as any);
  const early = get('/f');
  await until(() => release);

  writeFileSync(join(root, 'f'), 'new');
  let arrived = 0;
  server.on('request', () => arrived++);
  const late = Promise.all(Array.from({ length: 10 }, () => get('/f')));
  await until(() => arrived === 10);
  release();
  await early;
  expect((await late).map(({ text }) => text)).toEqual(Array(10).fill('new'));
  expect(stats).toHaveBeenCalledTimes(2);
});

test('headers and body come from one descriptor', async () => {
  const { root, get } = await site(
    { f: Buffer.alloc(2 * MiB, 'a'), next: 'b' },
    { setHeaders: () => renameSync(join(root, 'next'), join(root, 'f')) },
  );
  const { headers, body } = await get('/f');
  expect(headers['content-length']).toBe(String(2 * MiB));
  expect(body.equals(Buffer.alloc(2 * MiB, 'a'))).toBe(true);
});

(process.platform === 'linux' ? test : test.skip)(
  'a folder that becomes a link between the decision and the open gives nothing away',
  async () => {
    const { root, get } = await site({ 'd/f': 'open' });
    const outside = tempDir({ f: 'SECRET' });
    const { native } = fs.realpath;
    jest.spyOn(fs.realpath, 'native').mockImplementationOnce(((path, done) =>
      native(path, (error, real) => {
        rmSync(join(root, 'd'), { recursive: true });
        symlinkSync(outside, join(root, 'd'));
        done(error, real);
      })) as any);
    expect((await get('/d/f')).status).toBe(NEXT);
  },
);
