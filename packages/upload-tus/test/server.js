// A server for tests that kill it. `hang` makes it stop for ever 'before' or 'after' it stores.
import lipstick from '@koalition/lipstick';
import { diskStorage } from '@koalition/upload';
import resumableUpload from '@koalition/upload-tus';
import Koa from 'koa';
import cluster from 'node:cluster';

const { directory, s3ClientConfig, target, hang } = JSON.parse(process.env.SETTINGS);
const store = s3ClientConfig && new (await import('@tus/s3-store')).S3Store({ s3ClientConfig });
const disk = diskStorage({
  directory: target,
  fsync: true,
  name: (file, { fields }) => `${String(fields.folder ?? '')}/${file.filename}`,
});

async function pause(moment) {
  if (moment !== hang) return;
  console.log('hanging');
  await new Promise(() => {});
}

async function storage(file, context) {
  await pause('before');
  const stored = await disk(file, context);
  await pause('after');
  return stored;
}

const app = new Koa();
app.silent = true;
app.use((ctx, next) => {
  ctx.set('X-Pid', String(process.pid));
  return next();
});
app.use(resumableUpload({ storage }, { path: '/files', directory, store }));

if (cluster.isWorker) {
  lipstick.listen(app, { host: '127.0.0.1' });
} else {
  const server = app.listen(0, '127.0.0.1', () => console.log(`port ${server.address().port}`));
}
