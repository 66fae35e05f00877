import Router from '@koa/router';
import upload, {
  diskStorage,
  imageVariants,
  maxFilesize,
  type StoredFile,
} from '@koalition/upload';
import Koa from 'koa';

const storage = diskStorage({ directory: 'files' });

new Koa().use(upload({ storage }, console));
new Router().post(
  '/',
  upload([{ validators: [({ request }) => request.ctx.state.user], storage }]),
);

new Koa<object>().use(upload([{ storage }], { respond: false })).use((ctx) => {
  const entry = ctx.state.upload!.result.success.photos![0]!;
  // @ts-expect-error An entry may carry an error instead.
  console.log(entry.data.key);
  if (!entry.error) console.log(entry.data satisfies StoredFile);
  // @ts-expect-error The result has no server path.
  if (!entry.error) console.log(entry.data.path);
});

new Router().post('/', upload({ storage }, { respond: false }), (ctx) => {
  // @ts-expect-error A field may be a list, or absent.
  console.log(ctx.state.upload!.fields.title satisfies string);
});

type Stored = Awaited<ReturnType<typeof withThumb>>;
const withThumb = imageVariants({ thumb: { width: 320, format: 'webp' } }, storage);
export const thumb = (stored: Stored): string | undefined => stored.variants.thumb?.key;
// @ts-expect-error There is no such variant.
export const other = (stored: Stored) => stored.variants.other;

// @ts-expect-error A workflow needs a storage.
upload({ validators: [maxFilesize('1MB')] });
// @ts-expect-error The key is misspelt.
upload({ storage, validator: [] });
