import type { ClassicServer } from '@koalition/classic-server';
import upload, {
  diskStorage,
  hasField,
  maxFilesize,
  mimetypeIn,
  type Rule,
  type Storage,
  type UploadSuccess,
} from '@koalition/upload';
import resumableUpload from '@koalition/upload-tus';
import type { Middleware } from 'koa';
import { join, relative, sep } from 'node:path';
import { logger } from './output.js';
import { OWN } from './page/assets.js';
import type { Messages } from './page/messages.js';
import { showOutcome, wantsPage } from './page/notices.js';
import { limits, type UploadSettings } from './settings.js';

type Folder = { directory: string; baseUrl: string };

const NO_FOLDER = 'There is no such folder to upload to.';
const NO_FILE = 'The form has no file. With curl, put @ before its name: -F file=@a.jpg.';

/** The validators for --max-size and --types. */
export function rulesFor({ maxSize, types }: UploadSettings, { refusal }: Messages): Rule[] {
  const size = maxFilesize(maxSize, refusal?.size(maxSize));
  return types ? [size, mimetypeIn(types, refusal?.type(types.join(', ')))] : [size];
}

/** The folder at a URL's path, if visitors may put files in it. */
async function findFolder(
  files: ClassicServer,
  root: string,
  urlPath: unknown,
): Promise<Folder | undefined> {
  const found = typeof urlPath === 'string' ? await files.locate(urlPath) : undefined;
  if (found?.type !== 'directory') return undefined;
  const names = relative(root, found.path).split(sep);
  // `.well-known` can be read, but what is in it speaks for the whole server.
  if (names[0]?.startsWith('.')) return undefined;
  return { directory: found.path, baseUrl: `/${names.map(encodeURIComponent).join('/')}` };
}

function storeIn(folder: Folder): Storage {
  return diskStorage({ ...folder, name: 'original', fsync: true });
}

/** Takes a multipart POST to a folder's URL. */
export function formUploads(files: ClassicServer, root: string, rules: Rule[]): Middleware {
  const receive = upload(
    {
      name: 'files',
      validators: rules,
      storage: (file, context) => storeIn(context.request.ctx.state.folder)(file, context),
    },
    // Files wait as dotfiles on the disk that they are meant for, so storing one needs no copy.
    { tmpDir: root, limits, logger },
  );

  return async function formUploads(ctx, next) {
    if (ctx.method !== 'POST') return next();
    ctx.state.folder = (await findFolder(files, root, ctx.path)) ?? ctx.throw(404, NO_FOLDER);
    await receive(ctx, () =>
      ctx.throw(415, 'Send multipart/form-data, as curl -F file=@a.jpg does.'),
    );
    const { success } = ctx.body as Partial<UploadSuccess>;
    if (success && Object.keys(success).length === 0) ctx.throw(400, NO_FILE);
    if (wantsPage(ctx)) showOutcome(ctx, ctx.state.folder.baseUrl.replace(/\/?$/, '/'));
  };
}

/** Takes the page's large files by tus. Their metadata names the folder by its URL's path. */
export function resumableUploads(files: ClassicServer, root: string, rules: Rule[]): Middleware {
  const find = (urlPath: unknown) => findFolder(files, root, urlPath);
  return resumableUpload(
    {
      name: 'files',
      validators: [hasField('folder', NO_FOLDER, find), ...rules],
      async storage(file, context) {
        const folder = await find(context.fields.folder);
        if (!folder) throw new Error(NO_FOLDER);
        return storeIn(folder)(file, context);
      },
    },
    { path: `/${OWN}/uploads`, directory: join(root, OWN), tmpDir: root, limits, logger },
  );
}
