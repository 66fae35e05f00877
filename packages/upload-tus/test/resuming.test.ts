import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { readdirSync, readFileSync, truncateSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterTest } from '../../../test/helpers/cleanup';
import { tempDir } from '../../../test/helpers/files';
import { until } from '../../../test/helpers/until';
import {
  create,
  folderOf,
  head,
  idOf,
  MiB,
  noise,
  offsetOf,
  patch,
  resultOf,
  sha,
  stalledPatch,
  startApp,
  startProcess,
  storedSize,
  tusUpload,
} from './support';

const bytes = noise(MiB);
const folders = () => ({ directory: tempDir(), target: tempDir() });
const claims = (directory, url) =>
  readdirSync(folderOf(directory, url)).filter((it) => it.startsWith('lock-'));

/** An upload of `bytes` whose PATCH hangs after 1,000 of them. */
async function halfWay(endpoint, directory) {
  const url = await create(endpoint, MiB, { filename: 'a.bin' });
  const stalled = await stalledPatch(url, 0, bytes.subarray(0, 1000), MiB);
  await until(() => storedSize(directory, url) === 1000);
  return { url, ...stalled };
}

test('a connection may drop anywhere', async () => {
  const { endpoint, directory, errors } = await startApp();
  const cuts = fc.uniqueArray(fc.integer({ min: 1, max: MiB - 1 }), { maxLength: 3 });
  const property = fc.asyncProperty(cuts, async (ends) => {
    const url = await create(endpoint, MiB);
    let at = 0;
    for (const end of ends.sort((a, b) => a - b)) {
      const { request } = await stalledPatch(url, at, bytes.subarray(at, end), MiB - at);
      await until(() => storedSize(directory, url) === end);
      request.destroy();
      expect((at = await offsetOf(url))).toBe(end);
    }
    const { body } = await tusUpload(bytes, { uploadUrl: url });
    expect(JSON.parse(body).success.file[0].data.sha).toBe(sha(bytes));
  });
  await fc.assert(property, { seed: 7, numRuns: 8 });
  expect(errors).toEqual([]);
});

test('a client that throws on a 5xx, as the README shows, resumes after it', async () => {
  let failures = 1;
  const flaky = (ctx, next) => (ctx.method === 'HEAD' && failures-- ? ctx.throw(502) : next());
  const { endpoint } = await startApp(undefined, {}, flaky);
  const uploadUrl = await create(endpoint, MiB);
  const onAfterResponse = (_, response) => {
    if (response.getStatus() >= 500) throw new Error('The server failed.');
  };
  const done = await tusUpload(bytes, { endpoint, uploadUrl, onAfterResponse, retryDelays: [0] });
  expect([done.url, failures]).toEqual([uploadUrl, -1]);
});

test('a client on a new line takes over from its dead one, and /result does not', async () => {
  const { endpoint, directory } = await startApp();
  const other = await startApp(undefined, { directory });
  const { url, request, status } = await halfWay(endpoint, directory);
  expect((await resultOf(url)).status).toBe(409);
  request.write(bytes.subarray(1000, 2000));
  await until(() => storedSize(directory, url) === 2000);

  const moved = `${other.endpoint}/${idOf(url)}`;
  expect([await offsetOf(moved), await status]).toEqual([2000, 409]);
  expect((await patch(moved, 2000, bytes.subarray(2000))).entry.data.sha).toBe(sha(bytes));
});

test('of requests that race on two servers, one writes', async () => {
  const settings = folders();
  const servers = await Promise.all([startProcess(settings), startProcess(settings)]);
  const url = await create(servers[0].endpoint, 1000, { filename: 'a' });
  const letters = 'abcdefgh'.split('');
  const answers = await Promise.all(
    letters.map((it, at) => patch(servers[at % 2].at(url), 0, it.repeat(1000))),
  );
  const statuses = answers.map((it) => it.status);
  expect(statuses.toSorted((a, b) => a - b)).toEqual([200, ...Array(7).fill(409)]);
  expect(readdirSync(settings.target)).toEqual(['a']);
  const winner = letters[statuses.indexOf(200)];
  expect(readFileSync(join(settings.target, 'a'), 'utf8')).toBe(winner.repeat(1000));
});

test('an upload survives a server that is killed in a PATCH', async () => {
  const settings = folders();
  const first = await startProcess(settings);
  const { url } = await halfWay(first.endpoint, settings.directory);
  await first.stop('SIGKILL');
  expect(claims(settings.directory, url)).toHaveLength(1);

  const second = await startProcess(settings);
  expect(await offsetOf(second.at(url))).toBe(1000);
  await tusUpload(bytes, { uploadUrl: second.at(url) });
  expect(sha(readFileSync(join(settings.target, 'a.bin')))).toBe(sha(bytes));
  expect(readdirSync(folderOf(settings.directory, url))).toEqual(['state.json']);
});

test('a full disk is named, and the upload goes on when there is room', async () => {
  const settings = folders();
  const full = await startProcess(settings, 'server.js', 'ulimit -f 100');
  const url = await create(full.endpoint, MiB);
  const { status, json } = await patch(url, 0, bytes);
  expect([status, json.error.message]).toEqual([500, expect.stringMatching(/no space left/)]);
  expect(await offsetOf(url)).toBeGreaterThan(0);
  const { endpoint } = await startApp(undefined, { directory: settings.directory });
  const { body } = await tusUpload(bytes, { uploadUrl: `${endpoint}/${idOf(url)}` });
  expect(JSON.parse(body).success.file[0].data.sha).toBe(sha(bytes));
});

test.each([
  ['before', 'HEAD', head],
  ['after', 'GET', resultOf],
])('killed %s storing, the next %s finishes, and stores once', async (hang, _, finish) => {
  const settings = folders();
  const [first, second] = await Promise.all([
    startProcess({ ...settings, hang }),
    startProcess(settings),
  ]);
  const url = await create(first.endpoint, MiB, { filename: 'a.bin' });
  patch(url, 0, bytes).catch(() => {});
  await first.printed(/hanging/);
  await first.stop('SIGKILL');

  expect((await finish(second.at(url))).status).toBe(200);
  expect(readdirSync(settings.target)).toEqual(['a.bin']);
  expect(sha(readFileSync(join(settings.target, 'a.bin')))).toBe(sha(bytes));
  expect((await resultOf(second.at(url))).entry.data.key).toBe('a.bin');
});

test('bytes that a workflow cut short before a crash are not taken for the file', async () => {
  const settings = folders();
  const first = await startProcess({ ...settings, hang: 'before' });
  const url = await create(first.endpoint, 4);
  patch(url, 0, 'abcd').catch(() => {});
  await first.printed(/hanging/);
  await first.stop('SIGKILL');
  truncateSync(join(folderOf(settings.directory, url), 'data'), 2);
  const { endpoint } = await startApp(undefined, { directory: settings.directory });
  expect((await head(`${endpoint}/${idOf(url)}`)).status).toBe(410);
});

test("another machine's claim holds until it is no longer renewed", async () => {
  const { endpoint, directory } = await startApp();
  const url = await create(endpoint, 1);
  // No process here has this id, which says nothing about the other machine.
  const claim = join(folderOf(directory, url), 'lock-1-0123456789abcdef-99999999-00');
  writeFileSync(claim, '');
  const waiting = patch(url, 0, 'a');
  await until(() => claims(directory, url).length === 2);
  expect((await resultOf(url)).status).toBe(409);
  const past = new Date(Date.now() - 16_000);
  utimesSync(claim, past, past);
  expect([(await waiting).status, claims(directory, url)]).toEqual([200, []]);
});

test('a holder that was frozen past its lease writes nothing more', async () => {
  const settings = folders();
  const [first, second] = await Promise.all([startProcess(settings), startProcess(settings)]);
  const { url, request, status } = await halfWay(first.endpoint, settings.directory);
  first.child.kill('SIGSTOP');
  afterTest(() => first.child.kill('SIGCONT'));
  expect((await patch(second.at(url), 1000, bytes.subarray(1000, 2000))).status).toBe(204);
  request.write('x'.repeat(500));
  first.child.kill('SIGCONT');
  expect(await status).toBe(409);
  await tusUpload(bytes, { uploadUrl: url });
  expect(sha(readFileSync(join(settings.target, 'a.bin')))).toBe(sha(bytes));
});

test('tus-js-client gets through lipstick workers that change and are killed', async () => {
  const settings = folders();
  const { endpoint } = await startProcess(settings, 'cluster.js');
  const pids = new Set<string>();
  let requests = 0;
  let patches = 0;
  const { url } = await tusUpload(bytes, {
    endpoint,
    metadata: { filename: 'a.bin', folder: '写真/2026' },
    chunkSize: MiB / 16,
    retryDelays: Array(50).fill(100),
    onBeforeRequest(request) {
      request.setHeader('X-Forwarded-For', `192.0.2.${++requests % 250}`);
      request.setHeader('Connection', 'close');
    },
    onAfterResponse(request, response) {
      const pid = response.getHeader('x-pid');
      if (pid) pids.add(pid);
      if (response.getStatus() === 204 && ++patches % 6 === 0) process.kill(Number(pid), 'SIGKILL');
    },
  });
  expect(pids.size).toBeGreaterThan(2);
  expect((await resultOf(url)).entry.data.key).toBe('写真/2026/a.bin');
  expect(sha(readFileSync(join(settings.target, '写真/2026/a.bin')))).toBe(sha(bytes));
});
