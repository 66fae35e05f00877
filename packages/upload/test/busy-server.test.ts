import { expect, test } from '@jest/globals';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { tempDir } from '../../../test/helpers/files';
import { describeWith } from '../../../test/helpers/programs';
import { startProcess } from './process';
import { file, form, noise } from './support';

const WATCH = `
  process.on('worker', (thread) => {
    console.log('thread begun');
    thread.on('message', () => console.log('batch done')).on('exit', () => console.log('thread ended'));
    process.once('SIGUSR2', () => thread.terminate());
  });
  process.on('SIGHUP', () => server.close());`;

/** Starts are at least ten seconds apart. */
const SKIP_TIME = `
  const now = performance.now.bind(performance);
  process.on('SIGUSR2', () => (performance.now = () => now() + 10_000));`;

const idleAfter = (ms) => `
  const { setTimeout: set } = globalThis;
  globalThis.setTimeout = (call, time) => set(call, time === 30_000 ? ${ms} : time);`;

const constructWorker = (body) => `
  const threads = process.getBuiltinModule('node:worker_threads');
  threads.Worker = class extends threads.Worker {
    constructor(url, options) { ${body} }
  };
  process.getBuiltinModule('node:module').syncBuiltinESMExports();`;

async function startServer({ prelude = '', wrap = '(it) => it', ...options }: any = {}) {
  const [tmpDir, directory] = [tempDir(), tempDir()];
  const storage = `(${wrap})(upload.diskStorage(${JSON.stringify({ directory, name: 'original' })}))`;
  const server = await startProcess(tmpDir, { storage, prelude: WATCH + prelude, ...options });
  const count = (line) => server.output().split(line).length - 1;
  let sent = 0;

  /** Sends files of these sizes, and checks that each is stored whole. */
  async function store(sizes: number[], name?: string) {
    const contents = sizes.map((size) => noise(size, ++sent));
    const parts = contents.map((content, at) => file(name ?? `${sent}-${at}.bin`, content));
    const { body } = await server.post([form(parts)]);
    const keys = body.success.file.map((entry) => entry.data?.key ?? entry.error);
    const isWhole = (key, at) => readFileSync(join(directory, key)).equals(contents[at]);
    expect(keys.map(isWhole)).toEqual(sizes.map(() => true));
    return keys;
  }
  const storeMany = () => store(Array(300).fill(10));
  async function busyUntil(isDone) {
    for (let round = 0; round < 100 && !isDone(); round++) await storeMany();
    expect(isDone()).toBe(true);
  }
  /** Keeps the server busy until `threads` have begun, and the last of them is at work. */
  async function makeBusy(threads = 1) {
    const before = count('batch done');
    await busyUntil(() => count('thread begun') === threads && count('batch done') > before + 1);
  }
  return {
    ...server,
    tmpDir,
    directory,
    count,
    store,
    storeMany,
    busyUntil,
    makeBusy,
    sent: () => sent,
  };
}

// Only Linux tells a local disk from one on the network, and only it has `taskset`.
describeWith(['bash', 'taskset'], 'the thread that writes small files', () => {
  test('is not started by a quiet server', async () => {
    const server = await startServer();
    for (let round = 0; round < 5; round++) await server.store(Array(10).fill(1000));
    await server.stop();
    expect(server.output()).not.toMatch(/thread/);
  });

  const permission = process.allowedNodeEnvironmentFlags.has('--permission') ? '' : 'experimental-';
  test.each([
    ['ulimit -v', { shell: `ulimit -v ${2 ** 30}` }],
    [
      "Node's permission model",
      {
        flags: `--${permission}permission '--allow-fs-read=*' '--allow-fs-write=*' --allow-worker`,
      },
    ],
  ])('is not started under %s', async (_, options) => {
    const server = await startServer(options);
    for (let round = 0; round < 2; round++) await server.storeMany();
    await server.stop();
    expect(server.output()).not.toMatch(/thread begun/);
  });

  test('stores every file whole, also more than one batch holds', async () => {
    const { makeBusy, store, tmpDir } = await startServer();
    await makeBusy();
    const sizes = [0, 1, 20_000, 2 ** 17 + 1, ...Array(20).fill(2 ** 17)];
    await Promise.all([store(sizes), store(sizes), store(sizes), store(sizes)]);
    expect(readdirSync(tmpDir)).toEqual([]);
  });

  test('never overwrites, and makes folders again that were removed', async () => {
    const { makeBusy, store, directory, tmpDir } = await startServer();
    await makeBusy();
    for (const path of [directory, tmpDir]) rmSync(path, { recursive: true });
    expect((await store([5, 6, 7], 'a.bin')).sort()).toEqual(['a-1.bin', 'a-2.bin', 'a.bin']);
  });

  test('reports a full disk to the request that met it, and to no other', async () => {
    const server = await startServer({ shell: 'trap "" XFSZ; ulimit -f 10' });
    await server.makeBusy();
    const tooLarge = form([file('small'), file('a', noise(20_000))]);
    const [{ status, body }] = await Promise.all([server.post([tooLarge]), server.storeMany()]);
    expect([status, body.error.message]).toEqual([500, expect.stringMatching(/no space left/)]);
    await server.printed(/code: 'EFBIG'/);
    expect(readdirSync(server.tmpDir)).toEqual([]);
  });

  test('keeps no process alive', async () => {
    const server = await startServer();
    await server.makeBusy();
    server.child.kill('SIGHUP');
    expect(await server.exited).toEqual({ code: 0, signal: null });
  });

  test('ends when idle, and uploads go on', async () => {
    const server = await startServer({ prelude: idleAfter(3000) });
    await server.makeBusy();
    await server.printed(/thread ended/);
    await server.storeMany();
    expect(readdirSync(server.tmpDir)).toEqual([]);
  });

  test('is replaced if something ends it', async () => {
    const server = await startServer({ prelude: SKIP_TIME });
    await server.makeBusy();
    server.child.kill('SIGUSR2');
    await server.printed(/thread ended/);
    await server.makeBusy(2);
    expect(readdirSync(server.tmpDir)).toEqual([]);
  });

  test.each([
    ['write', 'before'],
    ['write', 'after'],
    ['link', 'before'],
    ['link', 'after'],
    ['unlink', 'before'],
  ])('loses nothing if it ends in a batch that has a %s, %s the work', async (kind, when) => {
    const prelude = `
      process.on('worker', (thread) => {
        const post = thread.postMessage.bind(thread);
        thread.postMessage = (batch, transfer) => {
          if (!batch.operations.some(([kind]) => kind === '${kind}')) return post(batch, transfer);
          thread.removeAllListeners('message').on('message', () => thread.terminate());
          if ('${when}' === 'after') post(batch, transfer);
          else thread.terminate();
        };
      });`;
    const server = await startServer({ prelude });
    await server.busyUntil(() => server.count('thread ended') > 0);
    expect(readdirSync(server.directory)).toHaveLength(server.sent());
    expect(readdirSync(server.tmpDir)).toEqual([]);
  });

  test('leaves a path that is no string to Node, as a quiet server does', async () => {
    const wrap = `(store) => (file, context) => {
      const url = new URL('file://' + file.path);
      const path = { url, promise: Promise.resolve(url) }[file.filename] ?? file.path;
      return store({ ...file, path }, context);
    }`;
    const server = await startServer({ wrap });
    await server.makeBusy();
    await server.store([10], 'url');
    const { body } = await server.post([form([file('promise')])]);
    expect(body.success.file[0].error.type).toBe('StorageError');
  });

  test('is done without where it cannot be made, as in a CommonJS bundle', async () => {
    const refuse = `
      console.log('refused');
      setTimeout(() => console.log('idle time over'), 30_000);
      throw new TypeError('Invalid URL');`;
    const server = await startServer({ prelude: idleAfter(10) + constructWorker(refuse) });
    await server.busyUntil(() => server.count('refused') > 0);
    await server.printed(/idle time over/);
    expect(await server.storeMany()).toHaveLength(300);
  });

  test('is done without, and not tried again soon, where its file is missing', async () => {
    const missing = constructWorker(`super(new URL('missing.js', url), options);`);
    const server = await startServer({ prelude: missing + SKIP_TIME });
    await server.busyUntil(() => server.count('thread ended') > 0);
    server.child.kill('SIGUSR2');
    for (let round = 0; round < 3; round++) await server.storeMany();
    expect([server.count('thread begun'), server.count('batch done')]).toEqual([1, 0]);
    expect(readdirSync(server.tmpDir)).toEqual([]);
  });

  test("loads none of the app's preloaded modules", async () => {
    const preload = join(tempDir({ 'preload.cjs': 'console.log("preloaded")' }), 'preload.cjs');
    const env = { NODE_OPTIONS: `--require=${preload}` };
    const server = await startServer({ env, flags: `--import=${preload}` });
    await server.makeBusy();
    expect(server.count('preloaded')).toBe(1);
  });
});
