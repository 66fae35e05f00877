// One server of the fleet. It keeps nothing of its own, so any request may go to any server.
import { S3Client } from '@aws-sdk/client-s3';
import upload, { maxFilesize } from '@koalition/upload';
import s3Storage from '@koalition/upload-s3';
import resumableUpload from '@koalition/upload-tus';
import { S3Store } from '@tus/s3-store';
import Koa from 'koa';

const { S3_BUCKET: bucket, S3_ENDPOINT: endpoint, AWS_REGION: region = 'us-east-1' } = process.env;
const config = {
  region,
  // The SDK has no timeouts of its own, and a call that hangs keeps its upload locked.
  requestHandler: { connectionTimeout: 5000, socketTimeout: 60_000 },
  // What servers other than Amazon's usually need.
  ...(endpoint && { endpoint, forcePathStyle: true, requestChecksumCalculation: 'WHEN_REQUIRED' }),
};

const workflow = {
  validators: [maxFilesize('5GB')],
  storage: s3Storage({ client: new S3Client(config), bucket, prefix: 'files', name: 'original' }),
};
const store = new S3Store({ s3ClientConfig: { ...config, bucket } });

const app = new Koa();
app.use((ctx, next) => {
  ctx.set('X-Server', String(process.pid));
  return next();
});
app.use(resumableUpload(workflow, { path: '/files', store }));
app.use(upload(workflow));
app.use((ctx) => {
  if (ctx.path === '/') ctx.body = 'Post a form here, or point a tus client at /files.\n';
});

const server = app.listen(0, '127.0.0.1', () => process.send(server.address().port));
process.on('disconnect', () => process.exit());
