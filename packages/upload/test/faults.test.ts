import { expect, jest, test } from '@jest/globals';
import upload, { diskStorage } from '@koalition/upload';
import { chmodSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { afterTest } from '../../../test/helpers/cleanup';
import { tempDir } from '../../../test/helpers/files';
import { describeWith } from '../../../test/helpers/programs';
import { until } from '../../../test/helpers/until';
import { startProcess } from './process';
import { echo, file, form, noise, openFilesIn, startApp } from './support';

const MiB = 2 ** 20;

test.each(['destroy', 'resetAndDestroy', 'end'])(
  'a client that quits by %s leaves nothing',
  async (quit) => {
    let stored = 0;
    const { begin, tempFiles, tmpDir, log } = await startApp({ storage: () => stored++ });
    const body = form([file('a'), file('b', noise(MiB))]);
    const socket = await begin(body.length);
    socket.write(body.subarray(0, -1000));
    await until(() => tempFiles().length === 2);
    socket[quit]();
    await until(() => log.info.length > 0);
    expect([stored, tempFiles(), openFilesIn(tmpDir), log.error]).toEqual([0, [], [], []]);
  },
);

test('a client that left before the middleware ran does not hang it', async () => {
  let arrived;
  const wait = async (ctx, next) => {
    arrived = true;
    await new Promise((resolve) => ctx.res.once('close', resolve));
    await next();
  };
  const { begin, log } = await startApp({ storage: echo }, {}, wait);
  const body = form([file('a')]);
  const socket = await begin(body.length);
  socket.write(body);
  await until(() => arrived);
  socket.destroy();
  expect((await until(() => log.info[0]))[0]).toMatch(/connection closed/);
});

test('a body that other middleware has read gets a clear error', async () => {
  const read = async (ctx, next) => (await ctx.req.toArray(), next());
  const { send, log } = await startApp(undefined, {}, read);
  const error = { type: 'ServerError', message: expect.stringMatching(/already read by other/) };
  expect(await send([file('a')])).toEqual({ status: 500, body: { result: 'error', error } });
  expect(log.error).toHaveLength(1);
});

test.each(['on', 'emit', 'push'])(
  'middleware that keeps the chunks, by %s, has them whole',
  async (hook) => {
    const kept: Buffer[] = [];
    const keep = ({ req }, next) => {
      const original = req[hook];
      const tap = (...args) => (
        kept.push(...args.filter((it) => Buffer.isBuffer(it))),
        original.apply(req, args)
      );
      if (hook === 'on') req.pause().on('data', (chunk) => kept.push(chunk));
      else req[hook] = tap;
      return next();
    };
    const { sendChunks } = await startApp({ storage: () => 'stored' }, {}, keep);
    const body = form([file('a', noise(3 * MiB))]);
    expect((await sendChunks([body])).body.success.file[0].data).toBe('stored');
    expect(Buffer.concat(kept).equals(body)).toBe(true);
  },
);

test('a temporary folder that was removed is made again', async () => {
  const { entries, tmpDir } = await startApp();
  rmSync(tmpDir, { recursive: true });
  expect((await entries([file('a')]))[0].data.content).toBe('text');
});

test.each([
  ['tmpDir', (tmpDir) => upload({ storage: echo }, { tmpDir })],
  ['directory', (directory) => diskStorage({ directory })],
])('a quick restart under the same process id sweeps the %s', async (_, setUp) => {
  const [{ data }] = await (await startApp()).entries([file('a')]);
  const dir = tempDir({ [basename(data.path)]: '', 'not-ours': '' });
  // The file was last written 90 seconds ago, and this process began a second later.
  const now = Date.now.bind(Date);
  jest.spyOn(Date, 'now').mockImplementation(() => now() + 90_000);
  jest.spyOn(process, 'uptime').mockReturnValue(89);
  afterTest(() => jest.restoreAllMocks());
  setUp(dir);
  await until(() => readdirSync(dir).length < 2);
  expect(readdirSync(dir)).toEqual(['not-ours']);
});

describeWith(['bash'], 'in a process of its own', () => {
  test.each([20_000, 200_000, 8 * MiB])(
    'a failed write of %d bytes is no success',
    async (size) => {
      const tmpDir = tempDir();
      const server = await startProcess(tmpDir, { shell: 'trap "" XFSZ; ulimit -f 10' });
      const error = {
        type: 'ServerError',
        message: 'The server has no space left for the upload.',
      };
      expect(await server.post([form([file('small'), file('a', noise(size))])])).toEqual({
        status: 500,
        body: { result: 'error', error },
      });
      expect(readdirSync(tmpDir)).toEqual([]);
      expect((await server.post([form([file('small')])])).status).toBe(200);
    },
  );

  test('what a killed process left is swept, and nothing else', async () => {
    const tmpDir = tempDir({ 'not-ours': '' });
    const stall = async (server) => {
      const before = readdirSync(tmpDir);
      server
        .open()
        .on('error', () => {})
        .write(form([file('a', noise(MiB))]).subarray(0, -100));
      return until(() => readdirSync(tmpDir).find((name) => !before.includes(name)));
    };
    const [living, killed] = await Promise.all([startProcess(tmpDir), startProcess(tmpDir)]);
    const [kept, left] = [await stall(living), await stall(killed)];
    await killed.stop('SIGKILL');
    upload({ storage: echo }, { tmpDir });
    await until(() => !readdirSync(tmpDir).includes(left!));
    expect(readdirSync(tmpDir).sort()).toEqual([kept, 'not-ours']);
  });

  test('the default temporary folder must be private', async () => {
    const TMPDIR = tempDir();
    const folder = join(TMPDIR, `koalition-upload-${process.getuid!()}`);
    mkdirSync(folder);
    chmodSync(folder, 0o777);
    const server = await startProcess(undefined, { env: { TMPDIR } });
    expect((await server.post([form([file('a')])])).status).toBe(500);
    await server.printed(/not a private folder/);
    rmSync(folder, { recursive: true });
    expect((await server.post([form([file('a')])])).status).toBe(200);
  });

  test('memory does not grow with the file', async () => {
    const server = await startProcess(tempDir());
    const [head, tail] = form([file('a', '@')])
      .toString()
      .split('@');
    const { body } = await server.post([head, ...Array(400).fill(noise(MiB)), tail]);
    expect(body.success.file[0].data.size).toBe(400 * MiB);
    expect(body.success.file[0].data.peak).toBeLessThan(160 * MiB);
  });
});
