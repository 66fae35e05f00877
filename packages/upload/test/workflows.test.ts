import { describe, expect, test } from '@jest/globals';
import Router from '@koa/router';
import upload, { diskStorage, hasHeader, maxFilesize, pathIs } from '@koalition/upload';
import Koa from 'koa';
import { readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tempDir } from '../../../test/helpers/files';
import { start } from '../../../test/helpers/programs';
import { serve } from '../../../test/helpers/servers';
import { until } from '../../../test/helpers/until';
import { echo, field, file, form, noise, startApp } from './support';

const content = (it) => readFileSync(it.path, 'utf8');

describe('the answer', () => {
  test('lists entries by field, in form order and then workflow order', async () => {
    const slow = async (it) => {
      await new Promise((resolve) => setTimeout(resolve, it.filename === 'a' ? 30 : 0));
      return it.size;
    };
    const { send } = await startApp([{ storage: slow }, { name: 'text', storage: content }]);
    expect(await send([file('a', '1'), file('b', '22', 'other'), file('c', '333')])).toEqual({
      status: 200,
      body: {
        result: 'success',
        success: {
          file: [
            { name: 'uploader-1', filename: 'a', index: 0, data: 1 },
            { name: 'text', filename: 'a', index: 0, data: '1' },
            { name: 'uploader-1', filename: 'c', index: 1, data: 3 },
            { name: 'text', filename: 'c', index: 1, data: '333' },
          ],
          other: [
            { name: 'uploader-1', filename: 'b', index: 0, data: 2 },
            { name: 'text', filename: 'b', index: 0, data: '22' },
          ],
        },
      },
    });
  });

  test('takes `__proto__` and `constructor` for names like any other', async () => {
    const { send } = await startApp({ storage: (_, { fields }) => Object.entries(fields) });
    const parts = [field('__proto__', 'x'), field('constructor', 'y'), file('a', '', '__proto__')];
    const [[name, entries]] = Object.entries<any>((await send(parts)).body.success);
    expect([name, ...entries[0].data.flat()].join()).toBe('__proto__,__proto__,x,constructor,y');
  });
});

describe('rules', () => {
  test('get the file, every field and the request', async () => {
    let seen;
    const rule = (it) => void (seen = { ...it, request: it.request.url });
    const { send } = await startApp({ validators: [rule], storage: echo });
    const parts = [field('a', '1'), file('x.txt', 'hi'), field('b', '2'), field('a', '3')];
    await send([...parts, field('a', '4')], { path: '/up?q' });
    expect(seen).toEqual({
      request: '/up?q',
      fields: { a: ['1', '3', '4'], b: '2' },
      file: {
        path: expect.any(String),
        size: 2,
        mime: 'text/plain',
        extension: 'txt',
        filename: 'x.txt',
        field: 'file',
        declaredMime: 'application/octet-stream',
      },
    });
  });

  test('pass with any result but false', async () => {
    const rules = [undefined, null, 0, '', true].map((value) => async () => value);
    const { entries } = await startApp({ conditions: rules, validators: rules, storage: content });
    expect((await entries([file('a')]))[0].data).toBe('text');
  });

  test('conditions run together, and a failing one leaves no entry', async () => {
    let release;
    const released = new Promise((resolve) => (release = resolve));
    const { entries } = await startApp([
      { name: 'together', conditions: [() => released, () => release()], storage: content },
      { conditions: [() => false], storage: content },
      { conditions: [() => Promise.reject(new Error('no'))], storage: content },
    ]);
    expect((await entries([file('a')])).map((it) => it.name)).toEqual(['together']);
  });

  test('validators run in order, up to the first failure', async () => {
    const calls: string[] = [];
    const fail = () => Promise.reject(Object.assign(new Error('Bad.'), { details: [1] }));
    const { entries } = await startApp([
      { validators: [() => calls.push('first'), fail, () => calls.push('third')], storage: echo },
      { validators: [() => false], storage: () => calls.push('storage') },
    ]);
    expect((await entries([file('a')])).map((it) => it.error)).toEqual([
      { type: 'ValidationError', message: 'Bad.', details: [1] },
      { type: 'ValidationError', message: 'The file was refused.' },
    ]);
    expect(calls).toEqual(['first']);
  });

  test("a validator's message never shows the temporary path", async () => {
    const fail = (it) => Promise.reject(new Error(`Cannot parse ${it.file.path}`));
    const { entries } = await startApp({ validators: [fail], storage: echo });
    expect((await entries([file('$&.txt')]))[0].error.message).toBe('Cannot parse $&.txt');
  });

  test('a bug in a condition is logged', async () => {
    const { send, log } = await startApp({ conditions: [(it) => it.a.b], storage: echo });
    expect((await send([file('a')])).body.success).toEqual({});
    expect(log.error[0][0].name).toBe('TypeError');
  });
});

describe('storages', () => {
  test('an error is logged whole, and shown only with `expose`', async () => {
    const secret = new Error('password wrong');
    const { entries, log } = await startApp([
      { storage: () => Promise.reject(secret) },
      { storage: () => Promise.reject(Object.assign(new Error('Quota.'), { expose: true })) },
      { storage: () => Promise.reject(null) },
      { storage: content },
    ]);
    expect((await entries([file('a\u2028b')])).map((it) => it.error ?? it.data)).toEqual([
      { type: 'StorageError', message: 'The file could not be stored.' },
      { type: 'StorageError', message: 'Quota.' },
      { type: 'StorageError', message: 'The file could not be stored.' },
      'text',
    ]);
    expect(log.error).toContainEqual([
      secret,
      'Workflow "uploader-1", "a\\u2028b": could not be stored.',
    ]);
  });

  test.each([10, 300_000])('may move, delete or rewrite a file of %d bytes', async (size) => {
    const dir = tempDir();
    const bytes = noise(size);
    let harmed = 0;
    const harm = (action) => (it) => {
      action(it.path ?? it.file.path);
      harmed++;
    };
    const intact = async (it) => (
      await until(() => harmed === 4),
      readFileSync(it.path).equals(bytes)
    );
    const { entries, tempFiles } = await startApp([
      { storage: harm((path) => writeFileSync(path, 'changed')) },
      { conditions: [harm(rmSync), () => false], storage: echo },
      { storage: intact },
      { storage: harm((path) => renameSync(path, join(dir, 'moved'))) },
      { storage: harm(rmSync) },
      { storage: intact },
    ]);
    const results = (await entries([file('a', bytes)])).map((it) => it.error ?? it.data);
    expect(results).toEqual([undefined, true, undefined, undefined, true]);
    expect(readFileSync(join(dir, 'moved')).equals(bytes)).toBe(true);
    expect(tempFiles()).toEqual([]);
  });

  test('the signal aborts when the client leaves', async () => {
    let signal;
    const storage = (_, context) => {
      signal = context.signal;
      return new Promise((_, reject) =>
        signal.addEventListener('abort', () => reject(signal.reason)),
      );
    };
    const { begin, tempFiles, log } = await startApp({ storage });
    const body = form([file('a')]);
    const socket = await begin(body.length);
    socket.write(body);
    expect((await until(() => signal)).aborted).toBe(false);
    socket.destroy();
    await until(() => log.info.length > 0);
    expect([signal.aborted, tempFiles(), log.error]).toEqual([true, [], []]);
  });
});

describe('other requests go to next() unread', () => {
  const unread = { unread: form([file('a')]).length };

  test.each([
    [{ method: 'DELETE' }, {}],
    [{ method: 'PUT' }, { methods: ['post'] }],
    [{ headers: { 'content-type': 'application/json' } }, {}],
  ])('%j with %j', async (init, options) => {
    const { send } = await startApp(undefined, options);
    expect((await send([file('a')], init)).body).toEqual(unread);
  });

  test.each(['POST', 'PUT', 'PATCH'])('but not %s', async (method) => {
    const { entries } = await startApp();
    expect(await entries([file('a')], { method })).toHaveLength(1);
  });

  test('when path and headers rule out every workflow', async () => {
    const { send } = await startApp([
      { name: 'path', conditions: [() => true, pathIs('/a')], storage: echo },
      {
        name: 'key',
        conditions: [hasHeader('Key', 'no', async (it) => it === '1')],
        storage: echo,
      },
    ]);
    const names = async (init) =>
      (await send([file('a')], init)).body.success.file.map((it) => it.name);
    expect((await send([file('a')], { headers: { key: '2' } })).body).toEqual(unread);
    expect(await names({ path: '/a?x=1' })).toEqual(['path']);
    expect(await names({ headers: { key: '1' } })).toEqual(['key']);
  });
});

describe('respond: false', () => {
  test('sets ctx.state.upload and calls next()', async () => {
    const { send } = await startApp({ storage: content }, { respond: false });
    const entry = { name: 'uploader-1', filename: 'a', index: 0, data: 'text' };
    expect((await send([file('a'), field('title', 'T')])).body).toEqual({
      result: { result: 'success', success: { file: [entry] } },
      fields: { title: 'T' },
    });
  });

  test('throws a failure for the error middleware', async () => {
    const handler = (ctx, next) =>
      next().catch((error) => {
        ctx.body = [error instanceof upload.UploadError, error.name, error.status, error.expose];
      });
    const { send } = await startApp(undefined, { respond: false, limits: { files: 0 } }, handler);
    expect((await send([file('a')])).body).toEqual([true, 'LimitError', 413, true]);
  });
});

test("works under @koa/router, with the platform's FormData", async () => {
  const router = new Router();
  const storage = (it, { request }) => [request.ctx.params.user, it.filename, content(it)];
  router.post('/:user', upload({ storage }));
  const { url } = await serve(new Koa().use(router.routes()));
  const body = new FormData();
  body.append('f', new Blob(['hi']), '写真 "1".txt');
  const answer: any = await (await fetch(`${url}/7`, { method: 'POST', body })).json();
  expect(answer.success.f[0].data).toEqual(['7', '写真 "1".txt', 'hi']);
});

test('takes a bare logger; without one only errors reach the console', async () => {
  const script = `
    const upload = require('@koalition/upload');
    const logger = { trace() {}, error() {}, info: (line) => console.log('own', line) };
    const app = new (require('koa'))()
      .use(upload({ conditions: [upload.pathIs('/own')], storage() {} }, logger))
      .use(upload([{ storage() {} }, { storage() { throw new Error('broken'); } }]));
    const server = app.listen(0, '127.0.0.1', async () => {
      const body = new FormData();
      body.append('f', new Blob(['x']), 'a');
      for (const path of ['/own', '/']) {
        await fetch('http://127.0.0.1:' + server.address().port + path, { method: 'POST', body });
      }
      server.close();
    });`;
  const node = start(process.execPath, ['--input-type=commonjs', '-e', script]);
  expect((await node.exited).code).toBe(0);
  expect(node.output().match(/.*: stored\./g)).toEqual(['own Workflow "uploader-1", "a": stored.']);
  expect(node.output()).toContain('Error: broken');
});

describe('a wrong configuration throws at set-up', () => {
  const storage = echo;
  test.each<[any, any, RegExp]>([
    [[], undefined, /workflows must be one workflow or a list/],
    [undefined, undefined, /workflow 1 must be an object/],
    [{}, undefined, /"uploader-1": storage must be a function/],
    [[{ storage, name: 'uploader-2' }, { storage }], undefined, /"uploader-2" is repeated/],
    [{ storage, validator: [] }, undefined, /"validator" in workflow 1.*validators/],
    [{ storage, conditions: [3] }, undefined, /conditions\[0\] must be a function/],
    [{ storage, validators: () => {} }, undefined, /validators must be a list/],
    [{ storage, validators: [maxFilesize] }, undefined, /validators\[0\].*maxFilesize\(…\)/],
    [{ storage: diskStorage }, undefined, /storage.*diskStorage\(…\)/],
    [{ storage, validators: [maxFilesize('9GiB')] }, undefined, /9 GiB.*fileSize is 8 GiB/],
    [{ storage }, { tmpdir: '/tmp' }, /"tmpdir" in options/],
    [{ storage }, { limits: { filesize: 1 } }, /"filesize" in limits/],
    [{ storage }, { limits: { files: Infinity } }, /limits.files must be a whole number/],
    [{ storage }, { limits: { fileSize: '1 ton' } }, /limits.fileSize must be.*'10MB'/],
    [{ storage }, { methods: 'POST' }, /methods must be a list/],
    [{ storage }, { respond: 'no' }, /respond must be true or false/],
    [{ storage }, { info() {}, error() {} }, /logger.trace must be a function/],
  ])('%j, %j', (workflows, options, message) => {
    expect(() => upload(workflows, options)).toThrow(message);
    expect(() => upload(workflows, options)).toThrow(TypeError);
  });
});
