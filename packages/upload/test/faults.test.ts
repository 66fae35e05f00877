import { describe, expect, jest, test } from '@jest/globals';
import upload, { diskStorage } from '@koalition/upload';
import { once } from 'node:events';
import fs, { chmodSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import http2 from 'node:http2';
import { basename, join } from 'node:path';
import { MessagePort } from 'node:worker_threads';
import { afterTest } from '../../../test/helpers/cleanup';
import { tempDir } from '../../../test/helpers/files';
import { describeWith } from '../../../test/helpers/programs';
import { until } from '../../../test/helpers/until';
import { startProcess } from './process';
import { echo, file, form, FORM_TYPE, noise, openFilesIn, startApp } from './support';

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

test('an HTTP/2 client that left before the middleware ran is no fault of the server', async () => {
  let arrived;
  const wait = async ({ req }, next) => {
    arrived = true;
    await once(req, 'end');
    await next();
  };
  const { app, log } = await startApp({ storage: echo }, {}, wait);
  const server: any = http2.createServer(app.callback()).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const client = http2.connect(`http://127.0.0.1:${server.address().port}`);
  afterTest(() => (client.destroy(), server.close()));
  const request = client.request({ ':method': 'POST', 'content-type': FORM_TYPE });
  await until(() => arrived);
  request.destroy();
  await until(() => log.info.length + log.error.length > 0);
  expect([log.info, log.error]).toEqual([[[expect.stringMatching(/connection closed/)]], []]);
});

test('a body that other middleware has read gets a clear error', async () => {
  const read = async (ctx, next) => (await ctx.req.toArray(), next());
  const { send, log } = await startApp(undefined, {}, read);
  const error = { type: 'ServerError', message: expect.stringMatching(/already read by other/) };
  expect(await send([file('a')])).toEqual({ status: 500, body: { result: 'error', error } });
  expect(log.error).toHaveLength(1);
});

/** Shows `keep` what passes through a method of `req`, until it has had enough. */
const hook = (method) => (req, keep) => {
  const original = req[method];
  req[method] = (...args) => {
    const chunk = args.find((it) => Buffer.isBuffer(it));
    if (chunk && !keep(chunk)) delete req[method];
    return original.apply(req, args);
  };
};

const TAPS = Object.entries({
  'a data listener': (req, keep) =>
    req.pause().on('data', function listener(chunk) {
      if (!keep(chunk)) req.off('data', listener);
    }),
  'a hook on emit': hook('emit'),
  'a hook on push': hook('push'),
});

describe.each([
  ['every chunk', Infinity],
  ['the first chunks', MiB],
])('middleware that keeps %s', (_, wanted) => {
  test.each(TAPS)('by %s has them whole', async (_, tap) => {
    const kept: Buffer[] = [];
    let size = 0;
    const keep = (chunk) => (kept.push(chunk), (size += chunk.length) < wanted);
    const before = ({ req }, next) => (void tap(req, keep), next());
    const { sendChunks } = await startApp({ storage: () => 'stored' }, {}, before);
    const body = form([file('a', noise(3 * MiB))]);
    expect((await sendChunks([body])).body.success.file[0].data).toBe('stored');
    expect(size).toBeGreaterThanOrEqual(Math.min(wanted, body.length));
    expect(Buffer.concat(kept).length).toBe(size);
    expect(Buffer.concat(kept).equals(body.subarray(0, size))).toBe(true);
  });
});

test('middleware that begins to iterate later has the rest whole', async () => {
  let kept: Promise<Buffer[]> | undefined;
  const before = ({ req }, next) => (
    (kept = once(req, 'resume').then(() => req.toArray())),
    next()
  );
  const { sendChunks } = await startApp({ storage: () => 'stored' }, {}, before);
  const body = form([file('a', noise(3 * MiB))]);
  expect((await sendChunks([body])).body.success.file[0].data).toBe('stored');
  const rest = Buffer.concat(await kept!);
  expect(rest.length).toBeGreaterThanOrEqual(MiB);
  expect(rest.equals(body.subarray(-rest.length))).toBe(true);
});

test('chunks that nobody else has seen are freed', async () => {
  const post = jest.spyOn(MessagePort.prototype, 'postMessage');
  afterTest(() => jest.restoreAllMocks());
  await (await startApp({ storage: () => 'stored' })).send([file('a', noise(MiB))]);
  const sizes = post.mock.calls.flatMap(([, list]: any) => list?.map((it) => it.byteLength) ?? []);
  expect(new Set(sizes)).toEqual(new Set([0]));
});

test('middleware that resumes the request, as a pipe does, does not hang it', async () => {
  let request;
  for (const method of ['write', 'writev'] as const) {
    const original: any = fs[method];
    // A slow disk, and a reader that wants more whenever a write begins.
    jest.spyOn(fs, method).mockImplementation((...args) => {
      request.resume();
      setTimeout(() => original(...args), 20);
    });
  }
  afterTest(() => jest.restoreAllMocks());
  const before = ({ req }, next) => ((request = req), next());
  const { entries } = await startApp({ storage: ({ size }) => size }, {}, before);
  expect((await entries([file('a', noise(3 * MiB))]))[0].data).toBe(3 * MiB);
});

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
