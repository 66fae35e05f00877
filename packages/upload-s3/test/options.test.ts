import { expect, test } from '@jest/globals';
import s3Storage from '@koalition/upload-s3';
import { start } from '../../../test/helpers/programs';

const client = { send() {} };

test.each([
  [undefined, /must be an object/],
  [{ client: { secretAccessKey: 'x' }, bucket: 'b' }, /client must be an S3Client.* is \[Object\]/],
  [{ client }, /bucket must be/],
  [{ client, Bucket: 'b' }, /no option "Bucket"/],
  [{ client, bucket: 'b', prefix: '/a' }, /prefix must be/],
  [{ client, bucket: 'b', prefix: 'a/..' }, /prefix must be/],
  [{ client, bucket: 'b', name: 'same' }, /name must be/],
])('wrong options throw: %#', (options, message) => {
  expect(() => s3Storage(options as any)).toThrow(message);
});

test('require() gives the function', async () => {
  const script = `const it = require('@koalition/upload-s3'); console.log(it.name, it === it.s3Storage)`;
  const node = start(process.execPath, ['--input-type=commonjs', '-e', script]);
  await node.exited;
  expect(node.output()).toContain('s3Storage true');
});
