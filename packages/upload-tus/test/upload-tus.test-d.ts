import { diskStorage } from '@koalition/upload';
import resumableUpload, {
  resumableUpload as named,
  type ResumableUploadOptions,
} from '@koalition/upload-tus';
import { S3Store } from '@tus/s3-store';
import Koa from 'koa';

const workflow = { storage: diskStorage({ directory: 'a' }) };
const store = new S3Store({ s3ClientConfig: { bucket: 'b' } });
const options: ResumableUploadOptions = { path: '/a', store, limits: { fileSize: '20GB' } };

new Koa<{ user: string }>()
  .use(resumableUpload(workflow, options))
  .use(named([workflow], { path: '/b', directory: 'b', expiresIn: 1000, logger: console }));

// @ts-expect-error: it needs a place for the bytes
resumableUpload(workflow, { path: '/a' });
// @ts-expect-error: but only one
resumableUpload(workflow, { path: '/a', directory: 'a', store });
// @ts-expect-error: durations are milliseconds
resumableUpload(workflow, { path: '/a', directory: 'a', expiresIn: '1d' });
