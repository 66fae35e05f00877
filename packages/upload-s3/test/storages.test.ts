import {
  GetObjectCommand,
  HeadObjectCommand,
  ListMultipartUploadsCommand,
  ListObjectsV2Command,
  PutObjectCommand,
} from '@aws-sdk/client-s3';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { diskStorage } from '@koalition/upload';
import s3Storage from '@koalition/upload-s3';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { CEPH, CEPH_START, startCeph } from '../../../test/helpers/ceph';
import { tempDir } from '../../../test/helpers/files';
import { describeWith } from '../../../test/helpers/programs';
import { serve } from '../../../test/helpers/servers';
import { conformance, post } from './conformance';
import { MiB, noise, sha, store } from './support';

describe('diskStorage', () => {
  conformance(async () => {
    const directory = tempDir();
    const files = () =>
      readdirSync(directory, { recursive: true, encoding: 'utf8' })
        .filter((key) => statSync(join(directory, key)).isFile())
        .map((key) => [key, sha(readFileSync(join(directory, key)))]);
    return {
      storage: (options) => diskStorage({ directory, ...options }),
      contents: async () => Object.fromEntries(files()),
    };
  });
});

describeWith(CEPH, 's3Storage', () => {
  let ceph: Awaited<ReturnType<typeof startCeph>>;
  beforeAll(async () => void (ceph = await startCeph()), CEPH_START);

  /** `around(command, input, send)` stands between the storage and the real server. */
  async function newPlace(around = (_command, _input, send) => send(), config = {}) {
    const Bucket = await ceph.newBucket();
    const client = ceph.newClient(config);
    client.middlewareStack.add(
      (next, { commandName }) =>
        (args) =>
          around(commandName!.replace('Command', ''), args.input, () => next(args)),
      { step: 'initialize' },
    );
    async function contents() {
      const found = {};
      const { Contents = [] } = await ceph.client.send(new ListObjectsV2Command({ Bucket }));
      for (const { Key } of Contents) {
        const { Body } = await ceph.client.send(new GetObjectCommand({ Bucket, Key }));
        found[Key!.replace(/^in\//, '')] = sha(await Body!.transformToByteArray());
      }
      const { Uploads = [] } = await ceph.client.send(new ListMultipartUploadsCommand({ Bucket }));
      for (const { Key } of Uploads) found[`unfinished ${Key}`] = '';
      return found;
    }
    const storage = (options = {}) =>
      s3Storage({ client, bucket: Bucket, prefix: 'in', ...options });
    const put = (Key, Body, Metadata?) =>
      ceph.client.send(new PutObjectCommand({ Bucket, Key, Body, Metadata }));
    return { Bucket, storage, contents, put };
  }

  conformance(newPlace);

  const large = noise(8 * MiB + 1);
  const both = [
    ['small', Buffer.from('small'), 'PutObject'],
    ['large', large, 'CompleteMultipartUpload'],
  ] as [string, Buffer, string][];

  test.each(both)('a %s object has its prefix and Content-Type', async (_, content) => {
    const { Bucket, storage } = await newPlace();
    for (const [prefix, folder] of [
      ['', ''],
      ['a/b/', 'a/b/'],
    ]) {
      const { key } = await store(storage({ prefix }), content);
      const head = await ceph.client.send(new HeadObjectCommand({ Bucket, Key: folder + key }));
      expect(head).toMatchObject({ ContentType: 'text/plain', ContentLength: content.length });
    }
  });

  test('holds four parts in memory, however many there are', async () => {
    const buffers = new Set<ArrayBuffer>();
    const place = await newPlace((command, input, send) => {
      if (command === 'UploadPart') buffers.add(input.Body.buffer);
      return send();
    });
    await store(place.storage(), Buffer.alloc(41 * MiB));
    expect([...buffers].map((it) => it.byteLength)).toEqual(Array(4).fill(8 * MiB));
  });

  test.each(['UploadPart', 'CompleteMultipartUpload'])('aborts when %s fails', async (failing) => {
    const failure = new Error('The line broke.');
    const place = await newPlace((command, { PartNumber }, send) =>
      command === failing && PartNumber !== 1 ? Promise.reject(failure) : send(),
    );
    await expect(store(place.storage(), large)).rejects.toBe(failure);
    expect(await place.contents()).toEqual({});
  });

  test.each(['CreateMultipartUpload', 'UploadPart'])('aborts when cancelled in %s', async (at) => {
    const cancel = new AbortController();
    const place = await newPlace(async (command, _, send) => {
      const answer = await send();
      if (command === at) cancel.abort();
      return answer;
    });
    const storing = store(place.storage({ name: 'original' }), large, { signal: cancel.signal });
    await expect(storing).rejects.toMatchObject({ name: 'AbortError' });
    expect(await place.contents()).toEqual({});
  });

  test.each(both)('a %s file whose answer was lost is not stored twice', async (_, content, at) => {
    const place = await newPlace(async (command, _input, send) => {
      if (command === at) await send();
      return send();
    });
    await store(place.storage({ name: 'original' }), content);
    expect(await place.contents()).toEqual({ 'a.txt': sha(content) });
  });

  test('an object that appears while the parts are sent is kept', async () => {
    const place = await newPlace(async (command, { Key }, send) => {
      if (command === 'UploadPart' && Key === 'in/a.txt') await place.put(Key, 'theirs');
      return send();
    });
    await store(place.storage({ name: 'original' }), large);
    expect(await place.contents()).toEqual({ 'a.txt': sha('theirs'), 'a-1.txt': sha(large) });
  });

  test('large files that complete at the same moment do not overwrite each other', async () => {
    const waiting: (() => void)[] = [];
    const place = await newPlace(async (command, _, send) => {
      if (command === 'CompleteMultipartUpload' && waiting.length < 2) {
        await new Promise<void>((resolve) => {
          if (waiting.push(resolve) === 2) for (const proceed of waiting) proceed();
        });
      }
      return send();
    });
    const contents = [large, noise(large.length, 'other')];
    await Promise.all(contents.map((it) => store(place.storage({ name: 'original' }), it)));
    expect(new Set(Object.values(await place.contents()))).toEqual(new Set(contents.map(sha)));
  });

  test('a small file does not take the key of a large one that is about to complete', async () => {
    const place = await newPlace(async (command, _, send) => {
      if (command === 'CompleteMultipartUpload')
        await store(place.storage({ name: 'original' }), 'x');
      return send();
    });
    await store(place.storage({ name: 'original' }), large);
    expect(await place.contents()).toEqual({ 'a.txt': sha(large), 'a-1.txt': sha('x') });
  });

  test.each(['before', 'after'])('goes on from what version 1 left %s it stored', async (when) => {
    const place = await newPlace();
    const mark = { 'koalition-upload-v1': sha('one') };
    await place.put(`in/.koalition-reserved-v1/${sha('in/a.txt')}`, Buffer.alloc(0), mark);
    if (when === 'after') await place.put('in/a.txt', 'x', mark);
    await store(place.storage({ name: 'original' }), 'x', { uploadId: 'one' });
    expect(await place.contents()).toEqual({ 'a.txt': sha('x') });
  });

  test("works with the SDK's default checksums", async () => {
    const place = await newPlace(undefined, { requestChecksumCalculation: 'WHEN_SUPPORTED' });
    const { key } = await store(place.storage(), large);
    expect(await place.contents()).toEqual({ [key]: sha(large) });
  });

  test('when S3 is down or refuses, the other workflows still succeed', async () => {
    const down = await serve((request) => request.socket.destroy());
    const wrongKey = { credentials: { accessKeyId: 'test', secretAccessKey: 'wrong' } };
    const bucket = await ceph.newBucket();
    const workflows = [
      s3Storage({ client: ceph.newClient({ endpoint: down.url }), bucket }),
      s3Storage({ client: ceph.newClient(wrongKey), bucket, name: 'original' }),
      s3Storage({ client: ceph.client, bucket: 'missing', name: 'original' }),
      diskStorage({ directory: tempDir() }),
    ].map((storage) => ({ storage }));
    const logged: string[] = [];
    const logger = { trace() {}, info() {}, error: (it) => logged.push(it.Code ?? it.message) };
    const error = { type: 'StorageError', message: 'The file could not be stored.' };
    expect(await post(workflows, 'text', 'a.txt', logger)).toMatchObject([
      { error },
      { error },
      { error },
      { data: { size: 4 } },
    ]);
    expect(logged).toHaveLength(3);
    expect(logged).toEqual(expect.arrayContaining(['NoSuchBucket', 'SignatureDoesNotMatch']));
  });
});
