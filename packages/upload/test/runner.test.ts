import { expect, test } from '@jest/globals';
import {
  hasField,
  hasHeader,
  imageVariants,
  maxFilesize,
  mimetypeIn,
  pathIs,
  workflowRunner,
} from '@koalition/upload';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { tempDir } from '../../../test/helpers/files';
import { picture } from './support';

const context = (headers = {}, fields = {}, path = '/'): any => ({
  request: { path, headers },
  fields,
});

test('run() inspects a file, gives each stored thing a stable id, and leaves the file', async () => {
  const png = await picture().png().toBuffer();
  const [path, tmpDir] = [join(tempDir({ a: png }), 'a'), tempDir()];
  const storage = (it, { uploadId }) => (rmSync(it.path), [it.filename, it.width, uploadId]);
  const runner = workflowRunner(
    [{ storage }, { storage: imageVariants({ s: { width: 6 } }, storage) }],
    { tmpDir },
  );
  const run = async (uploadId) => {
    const result = await runner.run(
      { path, field: 'f', filename: '../a.png' },
      { ...context(), uploadId },
    );
    const [plain, wrapped] = result.success.f!.map((it): any => it.data);
    return [plain, wrapped.original, wrapped.variants.s];
  };
  const first = await run('one');
  expect(first.map((it) => it.slice(0, 2).join())).toEqual(['a.png,60', 'a.png,60', 'a-s.png,6']);
  expect(await run('one')).toEqual(first);
  expect(new Set([...first, ...(await run('two'))].map((it) => it[2])).size).toBe(6);
  expect([readFileSync(path).equals(png), readdirSync(tmpDir)]).toEqual([true, []]);
});

test('screen() refuses what is known before the content', async () => {
  const validators = [
    mimetypeIn('image/*'),
    hasHeader('t', 'Token.'),
    hasField('f', 'Field.'),
    maxFilesize(5, 'Size.'),
  ];
  const runner = workflowRunner(
    { conditions: [pathIs('/')], validators, storage() {} },
    { limits: { fileSize: 9 } },
  );
  const screen = (size, it) =>
    runner.screen({ field: 'file', size }, it).then(
      () => 'ok',
      (error) => `${error.status} ${error.message}`,
    );
  const good = context({ t: '' }, { f: '' });
  expect(await screen(5, good)).toBe('ok');
  expect(await screen(undefined, good)).toBe('ok');
  expect(await screen(6, good)).toBe('400 Size.');
  expect(await screen(10, good)).toBe('413 The file is larger than 9 bytes (limits.fileSize).');
  expect(await screen(5, context())).toBe('400 Token.');
  expect(await screen(5, context({ t: '' }))).toBe('400 Field.');
  expect(await screen(5, context({}, {}, '/other'))).toBe('400 No workflow takes this file.');
});

test('run() takes a stream, within the limits, and leaves nothing of it', async () => {
  const tmpDir = tempDir();
  const storage = (it) => readFileSync(it.path, 'utf8');
  const runner = workflowRunner({ storage }, { tmpDir, limits: { fileSize: 4 } });
  const run = (stream) => runner.run({ stream, field: 'f', filename: 'a' }, context());
  const whole = await run(Readable.from([Buffer.from('ab'), Buffer.from('cd')]));
  expect(whole.success.f![0].data).toBe('abcd');
  const endless = new Readable({ read: () => endless.push('abc') });
  await expect(run(endless)).rejects.toMatchObject({ status: 413 });
  await expect(run(new Readable().destroy(new Error()))).rejects.toMatchObject({ status: 500 });
  expect([endless.destroyed, readdirSync(tmpDir)]).toEqual([true, []]);
});
