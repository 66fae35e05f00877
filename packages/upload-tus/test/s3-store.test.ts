import { S3 } from '@aws-sdk/client-s3';
import { beforeAll, expect, test } from '@jest/globals';
import { S3Store } from '@tus/s3-store';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { CEPH, CEPH_START, startCeph } from '../../../test/helpers/ceph';
import { afterTest } from '../../../test/helpers/cleanup';
import { tempDir } from '../../../test/helpers/files';
import { describeWith } from '../../../test/helpers/programs';
import { until } from '../../../test/helpers/until';
import {
  announce,
  ask,
  create,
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
  TUS,
  tusUpload,
} from './support';

const bytes = noise(12 * MiB);
const shaOf = ({ body }) => JSON.parse(body).success.file[0].data.sha;

describeWith(CEPH, 'with an S3Store', () => {
  let ceph: Awaited<ReturnType<typeof startCeph>>;
  beforeAll(async () => void (ceph = await startCeph()), CEPH_START);

  async function newFleet() {
    const Bucket = await ceph.newBucket();
    const s3ClientConfig = { ...ceph.config, bucket: Bucket };
    const s3 = new S3(ceph.config);
    afterTest(() => s3.destroy());

    /** `around(command, input, send)` stands between this server and the real S3. */
    async function server(options = {}, around = (_command, _input, send) => send()) {
      const store: any = new S3Store({
        s3ClientConfig,
        partSize: 5 * MiB,
        maxConcurrentPartUploads: 1,
      });
      afterTest(() => store.client.destroy());
      store.client.middlewareStack.add(
        (next, context) => (args) => around(context.commandName, args.input, () => next(args)),
        { step: 'initialize' },
      );
      const tmpDir = tempDir();
      const app = await startApp(undefined, { store, tmpDir, ...options });
      return { ...app, tmpDir, at: (url) => `${app.endpoint}/${idOf(url)}` };
    }

    /** The names of all objects and multipart uploads. */
    async function names() {
      const { Contents = [] } = await s3.listObjectsV2({ Bucket });
      const { Uploads = [] } = await s3.listMultipartUploads({ Bucket });
      return [...Contents, ...Uploads].map(({ Key }) => Key!.replace(/^\.tus\/\w+\//, ''));
    }
    return { Bucket, s3, s3ClientConfig, server, names };
  }

  test('an upload starts on one server and finishes on another', async () => {
    const { server, names } = await newFleet();
    const [a, b] = [await server(), await server()];
    const url = await create(a.endpoint, undefined, { filename: '写真.bin' });
    await patch(url, 0, bytes.subarray(0, MiB));
    await patch(b.at(url), MiB, bytes.subarray(MiB, 7 * MiB), { 'upload-length': bytes.length });
    expect((await ask('GET', url)).status).toBe(405);
    const { entry } = await patch(url, 7 * MiB, bytes.subarray(7 * MiB));
    expect(entry.data).toMatchObject({ filename: '写真.bin', sha: sha(bytes) });
    expect((await resultOf(b.at(url))).entry).toEqual(entry);
    expect([await names(), readdirSync(a.tmpDir), a.errors]).toEqual([['state.json'], [], []]);
  });

  test('an empty file, and a length declared after the last byte', async () => {
    const { endpoint } = await (await newFleet()).server();
    expect((await announce(endpoint, 0)).entry.data.size).toBe(0);
    const url = await create(endpoint, undefined);
    await patch(url, 0, 'abc');
    expect((await patch(url, 3, '', { 'upload-length': 3 })).entry.data.sha).toBe(sha('abc'));
  });

  test('a body that runs over is refused, and the earlier bytes stay', async () => {
    const { endpoint } = await (await newFleet()).server();
    const url = await create(endpoint, 4);
    await patch(url, 0, 'ab');
    expect((await patch(url, 2, new Blob(['cde']).stream())).status).toBe(413);
    expect((await patch(url, 2, 'cd')).entry.data.sha).toBe(sha('abcd'));
  });

  test('another server takes over from a dead line, and keeps its bytes', async () => {
    const { server } = await newFleet();
    let isStoring = false;
    const a = await server({}, (command, _, send) => {
      isStoring ||= command === 'UploadPartCommand';
      return send();
    });
    const b = await server();
    const url = await create(a.endpoint, bytes.length);
    const { status } = await stalledPatch(url, 0, bytes.subarray(0, 6 * MiB), bytes.length);
    await until(() => isStoring);
    expect(await offsetOf(b.at(url))).toBeGreaterThan(5 * MiB);
    expect(await status).toBe(409);
    expect(shaOf(await tusUpload(bytes, { uploadUrl: b.at(url) }))).toBe(sha(bytes));
  });

  test('a dead line holds up no other upload', async () => {
    let isStoring = false;
    const { server } = await newFleet();
    const { endpoint } = await server({}, (command, _, send) => {
      isStoring ||= command === 'UploadPartCommand';
      return send();
    });
    const url = await create(endpoint, bytes.length);
    await stalledPatch(url, 0, bytes.subarray(0, 6 * MiB), bytes.length);
    await until(() => isStoring);
    expect((await patch(await create(endpoint, 3), 0, 'abc')).entry.data.sha).toBe(sha('abc'));
    expect((await ask('DELETE', url, TUS)).status).toBe(204);
  });

  test('a part that fails leaves no hole in the file', async () => {
    const { server } = await newFleet();
    const a = await server({}, async (command, { PartNumber }, send) => {
      if (command !== 'UploadPartCommand' || PartNumber !== 1) return send();
      // Time for the second part to overtake, if it could.
      await new Promise((resolve) => setTimeout(resolve, 2000));
      throw new Error('The line broke.');
    });
    const b = await server();
    const url = await create(a.endpoint, bytes.length);
    expect((await patch(url, 0, bytes)).status).toBe(500);
    expect(await offsetOf(url)).toBe(0);
    expect(shaOf(await tusUpload(bytes, { uploadUrl: b.at(url) }))).toBe(sha(bytes));
  });

  test('parts that were never joined are joined by the next HEAD', async () => {
    const { server } = await newFleet();
    const a = await server({}, (command, _, send) =>
      command.startsWith('Complete') ? Promise.reject(new Error('The line broke.')) : send(),
    );
    const b = await server();
    const url = await create(a.endpoint, 3);
    expect((await patch(url, 0, 'abc')).status).toBe(500);
    expect(await offsetOf(b.at(url))).toBe(3);
    expect((await resultOf(url)).entry.data.sha).toBe(sha('abc'));
  });

  test('an S3 that is down is not taken for an upload that is gone', async () => {
    const { server } = await newFleet();
    let isDown = false;
    const { endpoint } = await server({}, (_, { Key }, send) =>
      isDown && Key?.endsWith('.info') ? Promise.reject(new Error('Down.')) : send(),
    );
    const url = await create(endpoint, 3);
    isDown = true;
    expect((await patch(url, 0, 'abc')).status).toBe(500);
    isDown = false;
    expect((await patch(url, 0, 'abc')).status).toBe(200);
  });

  test('/result does not take an upload that has just finished for a lost one', async () => {
    const { server } = await newFleet();
    const a = await server();
    const url = await create(a.endpoint, 3);
    const b = await server({}, async (_, { Key }, send) => {
      // Between reading the state and looking for the bytes.
      if (Key?.endsWith('.info')) await patch(url, 0, 'abc');
      return send();
    });
    expect((await resultOf(b.at(url))).entry?.data.sha).toBe(sha('abc'));
  });

  test('the workflows of a killed server are finished by another, once', async () => {
    const { s3ClientConfig } = await newFleet();
    const target = tempDir();
    const [a, b] = await Promise.all([
      startProcess({ s3ClientConfig, target, hang: 'after' }),
      startProcess({ s3ClientConfig, target }),
    ]);
    const url = await create(a.endpoint, 3, { filename: 'a.txt' });
    patch(url, 0, 'abc').catch(() => {});
    await a.printed(/hanging/);
    await a.stop('SIGKILL');
    expect(await offsetOf(b.at(url))).toBe(3);
    expect((await resultOf(b.at(url))).entry.data.key).toBe('a.txt');
    expect([readdirSync(target), readFileSync(join(target, 'a.txt'), 'utf8')]).toEqual([
      ['a.txt'],
      'abc',
    ]);
  });

  test('of requests that race on two servers, one writes', async () => {
    const { server } = await newFleet();
    const servers = [await server(), await server()];
    const url = await create(servers[0].endpoint, 1);
    const letters = ['a', 'b', 'c', 'd'];
    const answers = await Promise.all(
      letters.map((it, at) => patch(servers[at % 2].at(url), 0, it)),
    );
    const statuses = answers.map((it) => it.status);
    expect(statuses.toSorted((a, b) => a - b)).toEqual([200, 409, 409, 409]);
    expect((await resultOf(url)).entry.data.sha).toBe(sha(letters[statuses.indexOf(200)]));
  });

  test('format version 1 opens, once the lease of the dead machine that held it is over', async () => {
    const { server, s3, Bucket, names } = await newFleet();
    const id = 'a'.repeat(32);
    const Key = `.tus/${id}/data`;
    const put = (name, Body, Metadata?) =>
      s3.putObject({ Bucket, Key: `.tus/${id}/${name}`, Body, Metadata });
    const { UploadId } = await s3.createMultipartUpload({ Bucket, Key });
    await put('data.info', `{"id":"${Key}","size":4,"offset":0}`, { 'upload-id': UploadId });
    await put('data.part', 'ab');
    await put(
      'state.json',
      '{"version":1,"endpoint":"/files","size":4,"metadata":{},"expires":32503680000000}',
    );
    const claim = 'lock-1-0123456789abcdef-99999999-00';
    await put(claim, 'x');
    // The claim grows older with each look, so that the test need not wait.
    let age = 0;
    const { endpoint } = await server({}, async (_command, _input, send) => {
      const answer = await send();
      const listed = answer.output.Contents?.find((it) => it.Key.endsWith(claim));
      if (listed) listed.LastModified = new Date(listed.LastModified - (age += 4000));
      return answer;
    });
    expect((await patch(`${endpoint}/${id}`, 2, 'cd')).entry.data.sha).toBe(sha('abcd'));
    expect(await names()).toEqual(['state.json']);
  });

  test('deleted and abandoned uploads leave nothing, and other objects stay', async () => {
    const { server, names, s3, Bucket } = await newFleet();
    await s3.createMultipartUpload({ Bucket, Key: 'theirs' });
    const a = await server();
    const [deleted, abandoned] = [await create(a.endpoint, 4), await create(a.endpoint, 4)];
    await Promise.all([patch(deleted, 0, 'ab'), patch(abandoned, 0, 'ab')]);
    expect((await ask('DELETE', deleted, TUS)).status).toBe(204);
    const Key = `.tus/${idOf(abandoned)}/state.json`;
    const state = await (await s3.getObject({ Bucket, Key })).Body!.transformToString();
    await s3.putObject({ Bucket, Key, Body: state.replace(/"expires":\d+/, '"expires":1') });
    expect((await head(abandoned)).status).toBe(410);

    await ask('GET', (await server()).origin);
    await until(async () => (await names()).length === 1);
    expect(await names()).toEqual(['theirs']);
  });
});
