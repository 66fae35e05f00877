import { S3, S3Client } from '@aws-sdk/client-s3';
import upload, { imageVariants, type Storage, type StoredFile } from '@koalition/upload';
import s3Storage, { s3Storage as named, type S3StorageOptions } from '@koalition/upload-s3';

const client = new S3Client({});
const options: S3StorageOptions = { client: new S3({}), bucket: 'b', prefix: 'a', baseUrl: '/a' };
const storage: Storage<StoredFile> = s3Storage(options);

upload([
  { storage: imageVariants({ thumb: { width: 10 } }, storage) },
  { storage: named({ client, bucket: 'b', name: (file, { request }) => request.ip + file.mime }) },
]);

// @ts-expect-error: it needs a bucket
s3Storage({ client });
// @ts-expect-error: a client, not its configuration
s3Storage({ client: { region: 'eu-west-1' }, bucket: 'b' });
// @ts-expect-error: no such naming
s3Storage({ client, bucket: 'b', name: 'same' });
