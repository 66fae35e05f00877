import { GetObjectCommand, ListObjectsV2Command } from '@aws-sdk/client-s3';
import { beforeAll, expect, test } from '@jest/globals';
import { createHash } from 'node:crypto';
import { fileURLToPath } from 'node:url';
import { Upload } from 'tus-js-client';
import { CEPH, CEPH_START, startCeph } from '../../../test/helpers/ceph';
import { describeWith, start } from '../../../test/helpers/programs';

const fleet = fileURLToPath(new URL('../fleet.js', import.meta.url));

test('it says that it needs a bucket', async () => {
  const example = start(process.execPath, [fleet], { env: {} });
  expect([(await example.exited).code, example.output()]).toEqual([
    1,
    expect.stringMatching(/S3_BUCKET/),
  ]);
});

describeWith([...CEPH, 'nginx'], 'behind nginx', () => {
  let ceph: Awaited<ReturnType<typeof startCeph>>;
  beforeAll(async () => void (ceph = await startCeph()), CEPH_START);

  test('a form and a tus upload reach the bucket, although a server is killed', async () => {
    const Bucket = await ceph.newBucket();
    const env = {
      PATH: process.env.PATH,
      PORT: '0',
      S3_BUCKET: Bucket,
      S3_ENDPOINT: ceph.config.endpoint,
      AWS_ACCESS_KEY_ID: ceph.config.credentials.accessKeyId,
      AWS_SECRET_ACCESS_KEY: ceph.config.credentials.secretAccessKey,
    };
    const example = start(process.execPath, [fleet], { env });
    const [, url] = (await example.printed(/Listening on (\S+)\n/))!;

    const body = new FormData();
    body.set('file', new Blob(['hello']), 'a.bin');
    const answer: any = await (await fetch(url, { method: 'POST', body })).json();
    expect(answer.success.file[0].data.key).toBe('a.bin');

    const bytes = createHash('shake256', { outputLength: 14e6 }).digest();
    const servers: string[] = [];
    const result = await new Promise<string>((resolve, reject) => {
      new Upload(bytes, {
        endpoint: `${url}/files`,
        metadata: { filename: 'a.bin' },
        chunkSize: 3e6,
        onAfterResponse(_, response) {
          if (response.getStatus() !== 204) return;
          servers.push(response.getHeader('x-server')!);
          if (servers.length === 3) process.kill(Number(servers[2]), 'SIGKILL');
        },
        onSuccess: ({ lastResponse }) => resolve(lastResponse.getBody()),
        onError: reject,
      }).start();
    });
    expect(new Set(servers).size).toBe(2);
    expect(JSON.parse(result).success.file[0].data.key).toBe('a-1.bin');

    const { Body } = await ceph.client.send(new GetObjectCommand({ Bucket, Key: 'files/a-1.bin' }));
    expect(bytes.equals(await Body!.transformToByteArray())).toBe(true);
    const { Contents } = await ceph.client.send(new ListObjectsV2Command({ Bucket }));
    expect(Contents!.map((it) => it.Key)).toEqual([
      expect.stringMatching(/^\.tus\/\w+\/state\.json$/),
      'files/a-1.bin',
      'files/a.bin',
    ]);
    expect(await example.stop('SIGINT')).toEqual({ code: 0, signal: null });
  }, 120_000);
});
