import Router from '@koa/router';
import { sendFile } from '@koalition/classic-server';
import upload, {
  diskStorage,
  hasField,
  imageSize,
  imageVariants,
  maxFilesize,
  mimetypeIn,
  validImage,
} from '@koalition/upload';
import Koa from 'koa';
import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { join } from 'node:path';

const root = process.argv[2] ?? 'data/upload-workflows';
const disk = (folder, options) =>
  diskStorage({ directory: join(root, folder), baseUrl: `/files/${folder}`, ...options });

// Every file goes to every workflow. Conditions choose in silence, and validators say why not.
const attachments = upload([
  {
    name: 'photos',
    conditions: [mimetypeIn(['image/*'])],
    validators: [maxFilesize('10MB'), validImage()],
    storage: imageVariants({ thumb: { width: 320, format: 'webp' } }, disk('photos')),
  },
  {
    name: 'documents',
    conditions: [mimetypeIn(['application/pdf', 'text/csv', 'text/plain'])],
    validators: [hasField('title', 'A document needs a title.', (title) => title !== '')],
    storage: disk('documents', { name: 'original' }),
  },
  {
    name: 'checksum',
    // A storage is any function, and what it returns goes to the client.
    async storage(file, { signal }) {
      const hash = createHash('sha256');
      for await (const chunk of createReadStream(file.path, { signal })) hash.update(chunk);
      return { sha256: hash.digest('hex') };
    },
  },
]);

// With `respond: false` the route reads the result, and answers in its own way.
const avatar = upload(
  {
    conditions: [({ file }) => file.field === 'picture'],
    validators: [mimetypeIn(['image/*']), imageSize({ minWidth: 96, minHeight: 96 }), validImage()],
    storage: imageVariants({ small: { width: 96, height: 96, fit: 'cover' } }, disk('avatars')),
  },
  { respond: false, limits: { files: 1, fileSize: '5MB' } },
);

const router = new Router()
  .post('/attachments', attachments)
  .post('/avatar', avatar, (ctx) => {
    const entry = ctx.state.upload?.result.success.picture?.[0];
    if (!entry?.data) ctx.throw(422, entry?.error.message ?? 'Send a file in the field "picture".');
    ctx.status = 201;
    ctx.body = { avatar: entry.data.variants.small.url };
  })
  .get('/files/*path', (ctx) => {
    // Nothing that others have sent may run scripts in this origin.
    ctx.set({ 'Content-Security-Policy': 'sandbox', 'X-Content-Type-Options': 'nosniff' });
    return sendFile(ctx, ctx.params.path, { root });
  });

const app = new Koa().use(router.routes()).use(router.allowedMethods());
const server = app.listen(Number(process.env.PORT ?? 3000), '127.0.0.1', () => {
  console.log(`http://127.0.0.1:${server.address().port}/`);
});
