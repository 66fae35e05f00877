import { describe, expect, jest, test } from '@jest/globals';
import { diskStorage } from '@koalition/upload';
import fc from 'fast-check';
import { existsSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { tempDir } from '../../../test/helpers/files';
import { start } from '../../../test/helpers/programs';
import { field, file, noise, picture, startApp } from './support';

const photo = await picture()
  .withExif({ IFD0: { Make: 'Maker' } })
  .jpeg()
  .toBuffer();

async function startDisk(options = {}, parent = tempDir()) {
  const directory = join(parent, 'new', 'folder');
  const app = await startApp({ storage: diskStorage({ directory, ...options }) });
  const keys = async (...parts) =>
    (await app.entries(parts)).map((it) => it.data?.key ?? it.error.type);
  return { ...app, parent, directory, keys, list: () => readdirSync(directory).sort() };
}

/** Calls a storage as a workflow would. */
function store(storage, content, context = {}, filename = 'a.txt') {
  const path = join(tempDir({ staged: content }), 'staged');
  const it = { path, filename, size: content.length, mime: 'text/plain', extension: 'txt' };
  return storage(it, { signal: new AbortController().signal, ...context });
}

test('gives a random name with the true extension, and tells nothing private', async () => {
  const { entries, directory } = await startDisk({ baseUrl: '/photos/' });
  const [{ data }] = await entries([file('evil.html', photo)]);
  expect(data).toEqual({
    key: expect.stringMatching(/^[0-9a-f]{32}\.jpg$/),
    url: `/photos/${data.key}`,
    size: photo.length,
    mime: 'image/jpeg',
    extension: 'jpg',
    width: 60,
    height: 40,
  });
  expect(readFileSync(join(directory, data.key)).equals(photo)).toBe(true);
  const ordinary = join(tempDir({ a: '' }), 'a');
  expect(statSync(join(directory, data.key)).mode).toBe(statSync(ordinary).mode);
});

test('a storage of your own can call it twice, and still has the file', async () => {
  const directory = tempDir();
  const disk = diskStorage({ directory });
  const { entries, tempFiles } = await startApp([
    { storage: disk },
    { storage: async (it, context) => [await disk(it, context), await disk(it, context)] },
  ]);
  const stored = (await entries([file('a')])).flatMap((it) => it.data);
  expect(stored.map(({ key }) => readFileSync(join(directory, key), 'utf8'))).toEqual(
    Array(3).fill('text'),
  );
  expect([readdirSync(directory).length, tempFiles()]).toEqual([3, []]);
});

describe("name: 'original'", () => {
  test.each<[string, string, (string | Buffer)?]>([
    ['写真 #1.jpg', '写真 #1.jpg'],
    ['cafe\u0301.txt', 'café.txt'],
    ['../../x', 'x'],
    [' . .htaccess', 'htaccess'],
    ['...', 'file.txt'],
    ['a<b>:c?.txt. ', 'a_b__c_.txt'],
    ['a%0D%0A\u202egpj.exe', 'agpj.exe'],
    ['CON.txt', '_CON.txt'],
    [`${'x'.repeat(296)}.txt`, `${'x'.repeat(251)}.txt`],
    [`${'😀'.repeat(100)}.tar.gz`, `${'😀'.repeat(62)}.tar.gz`],
    ['page.html', 'page.html', '<p>hello'],
    ['page.html', 'page.html.jpg', photo],
    [`${'x'.repeat(250)}.html${'y'.repeat(20)}`, `${'x'.repeat(250)}..jpg`, photo],
    ['shell.php', 'shell.php.jpg', photo],
  ])('%j becomes %j', async (filename, key, content = 'text') => {
    const { entries, list } = await startDisk({ name: 'original', baseUrl: 'https://example.com' });
    const [{ data }] = await entries([file(filename, content)]);
    expect(data).toMatchObject({ key, url: `https://example.com/${encodeURIComponent(key)}` });
    expect(list()).toEqual([key]);
  });

  test('a taken name gets a number, also in a race', async () => {
    const { keys, directory } = await startDisk({ name: 'original' });
    expect([...(await keys(file('a.tar.gz'))), ...(await keys(file('a.tar.gz')))]).toEqual([
      'a.tar.gz',
      'a-1.tar.gz',
    ]);
    const contents = Array.from({ length: 120 }, (_, at) => `${at}`);
    const stored = await keys(...contents.map((it) => file('b', it)));
    expect(stored.map((key) => readFileSync(join(directory, key), 'utf8'))).toEqual(contents);
  });

  test('any name gives one visible file inside the directory', async () => {
    const directory = tempDir();
    const storage = diskStorage({ directory, name: 'original' });
    const piece = fc.oneof(
      fc.constantFrom('.', '..', '/', '\\', ' ', '\0', '\ud800', 'é'.repeat(120)),
      fc.string({ unit: 'binary', maxLength: 3 }),
    );
    await fc.assert(
      fc.asyncProperty(fc.array(piece), async (pieces) => {
        const { key } = await store(storage, 'x', {}, pieces.join(''));
        expect(readdirSync(directory)).toContain(key);
        expect(key).toMatch(/^[^.]/);
      }),
      { seed: 3, numRuns: 200 },
    );
  });
});

describe('a name function', () => {
  const name = async (it, { fields }) => `${fields.album}/${it.filename}`;

  test('may make folders, but not leave the directory', async () => {
    const { keys, parent, directory, log } = await startDisk({ name });
    const into = async (album) => (await keys(file('a.txt'), field('album', album)))[0];
    expect(await into('2026/summer')).toBe('2026/summer/a.txt');
    expect(await into('/etc/.ssh')).toBe('etc/ssh/a.txt');
    expect(await into('a/../..')).toBe('StorageError');
    expect(log.error[0][0].message).toMatch(/has "\.\."/);
    symlinkSync(parent, join(directory, 'link'));
    expect(await into('link/sub')).toBe('StorageError');
    expect(readdirSync(parent)).toEqual(['new']);
  });
});

const hasSecondFileSystem =
  existsSync('/dev/shm') && statSync('/dev/shm').dev !== statSync(tmpdir()).dev;

(hasSecondFileSystem ? test : test.skip)(
  'across file systems no file shows half written',
  async () => {
    const { keys, directory, list } = await startDisk(
      { name: 'original' },
      tempDir({}, '/dev/shm'),
    );
    const bytes = noise(8 * 2 ** 20);
    const sizes = new Set();
    const look = () =>
      sizes.add(statSync(join(directory, 'a'), { throwIfNoEntry: false })?.size ?? bytes.length);
    const timer = setInterval(look, 0);
    expect(await keys(file('a', bytes)).finally(() => clearInterval(timer))).toEqual(['a']);
    expect(await keys(file('a'))).toEqual(['a-1']);
    expect([[...sizes], list()]).toEqual([[bytes.length], ['a', 'a-1']]);
    expect(readFileSync(join(directory, 'a')).equals(bytes)).toBe(true);
  },
);

test.each(['EPERM', 'EACCES'])('works where a hard link fails with %s', async (code) => {
  const dir = tempDir({ staged: 'new', 'out/a.txt': 'old' });
  const script = `
    require('fs/promises').link = () => Promise.reject(Object.assign(new Error(), { code: '${code}' }));
    const [dir] = process.argv.slice(1);
    const storage = require('@koalition/upload').diskStorage({ directory: dir + '/out', name: 'original' });
    const store = () => storage({ path: dir + '/staged', filename: 'a.txt' }, new AbortController());
    Promise.all([store(), store(), store()]);`;
  const node = start(process.execPath, ['--input-type=commonjs', '-e', script, dir]);
  expect((await node.exited).code).toBe(0);
  const names = readdirSync(join(dir, 'out'));
  expect(names.filter((it) => it.startsWith('.'))).toEqual([]);
  const contents = names.map((it) => readFileSync(join(dir, 'out', it), 'utf8'));
  expect(contents.sort()).toEqual(['new', 'new', 'new', 'old']);
  expect(readFileSync(join(dir, 'out/a.txt'), 'utf8')).toBe('old');
});

test('fsync syncs the file and each folder on the way to it', async () => {
  const handle = await open(tmpdir());
  await handle.close();
  const sync = jest.spyOn(Object.getPrototypeOf(handle), 'sync');
  await store(diskStorage({ directory: tempDir() }), 'x');
  expect(sync).toHaveBeenCalledTimes(0);
  await store(diskStorage({ directory: tempDir(), fsync: true, name: () => 'a/b' }), 'x');
  expect(sync).toHaveBeenCalledTimes(3);
  sync.mockRestore();
});

test.each(['random', 'original'] as const)(
  'one uploadId stores once, with %s names',
  async (name) => {
    const directory = tempDir();
    const keyFor = async (uploadId, content = 'same') =>
      (await store(diskStorage({ directory, name }), content, { uploadId })).key;
    const first = [await keyFor('one'), await keyFor('two')];
    expect([await keyFor('one'), await keyFor('two')]).toEqual(first);
    expect(readdirSync(directory)).toHaveLength(2);
    expect(first).not.toContain(await keyFor('one', 'else'));
  },
);

test('wrong options throw', () => {
  expect(() => diskStorage({} as any)).toThrow(/directory must be a non-empty string/);
  expect(() => diskStorage({ dir: 'a' } as any)).toThrow(/Unknown key "dir"/);
  expect(() => diskStorage({ directory: 'a', name: 'x' } as any)).toThrow(/name must be 'random'/);
});
