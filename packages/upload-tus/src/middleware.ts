import type { Workflow } from '@koalition/upload';
import { TUS_RESUMABLE } from '@tus/server';
import type { Context, Middleware } from 'koa';
import { randomBytes } from 'node:crypto';
import { discardRest } from './body.js';
import { takenOver, toRequestError, TusError } from './errors.js';
import { sweeper } from './expiry.js';
import type { ResumableUploadOptions } from './options.js';
import { resolveSettings, type Settings } from './settings.js';
import { speakTus } from './protocol.js';
import { Session } from './session.js';
import { isId } from './stores/store.js';

const METHODS = {
  endpoint: ['POST', 'OPTIONS'],
  upload: ['HEAD', 'PATCH', 'DELETE', 'OPTIONS'],
  result: ['GET', 'HEAD'],
};

const EXPOSED =
  'Location, Tus-Extension, Tus-Max-Size, Tus-Resumable, Tus-Version, Upload-Defer-Length, ' +
  'Upload-Expires, Upload-Length, Upload-Metadata, Upload-Offset';

interface Route {
  kind: keyof typeof METHODS;
  id: string;
}

function routeOf(ctx: Context, path: string): Route | undefined {
  if (ctx.path === path || ctx.path === `${path}/`) {
    // A page or a multipart form may have the same path.
    const isTus = ctx.get('tus-resumable') || ctx.get('upload-length') || ctx.method === 'OPTIONS';
    return isTus ? { kind: 'endpoint', id: randomBytes(16).toString('hex') } : undefined;
  }
  if (!ctx.path.startsWith(`${path}/`)) return undefined;
  const [, id = '', result] = /^(\w+)(\/result)?\/?$/.exec(ctx.path.slice(path.length + 1)) ?? [];
  return isId(id) ? { kind: result ? 'result' : 'upload', id } : undefined;
}

/**
 * The path that the client asked for, with what a mount or a trusted proxy has taken off. A URL
 * relative to the request would need neither, but tus-js-client resolves it against the page.
 */
function publicPath(ctx: Context): string {
  const stripped = ctx.app.proxy ? ctx.get('x-forwarded-prefix').replace(/\/$/, '') : '';
  const prefix = /^(\/[^/\\?#,\s]+)+$/.test(stripped) ? stripped : '';
  return prefix + new URL(ctx.originalUrl, 'http://localhost').pathname.replace(/\/$/, '');
}

async function answerResult(ctx: Context, session: Session): Promise<void> {
  // Without the lock at first: asking for it would interrupt a PATCH.
  await session.load();
  if (!session.isWhole) throw new TusError(409, 'The upload is not finished.');
  if (!session.state.result) {
    await session.acquire();
    await session.load();
  }
  ctx.body = await session.finish();
}

async function answerTus(
  ctx: Context,
  method: string,
  session: Session,
  { runner: { limits } }: Settings,
): Promise<void> {
  const response = await speakTus(
    ctx,
    method,
    session,
    Math.min(limits.fileSize, limits.totalSize),
  );
  const hasUpload = method !== 'OPTIONS' && method !== 'DELETE';
  if (method === 'PATCH' && !session.isWhole && !ctx.req.complete) throw takenOver();
  // Clients take a full offset for success, so none is shown before the workflows have ended.
  const result = hasUpload && session.isWhole ? await session.finish() : undefined;

  // Which origins may call is left to the app's own CORS middleware.
  for (const [name, value] of response.headers) {
    if (/^(tus|upload)-/.test(name)) ctx.set(name, value);
  }
  if (hasUpload) ctx.set('Upload-Expires', new Date(session.state.expires).toUTCString());
  if (method === 'POST') ctx.set('Location', `${publicPath(ctx)}/${session.id}`);
  const hasResult = result !== undefined && method !== 'HEAD';
  ctx.body = hasResult ? result : null;
  ctx.status = hasResult && method === 'PATCH' ? 200 : response.status;
}

/**
 * Koa middleware that speaks tus 1.0 at `options.path`, and gives each finished file to
 * `workflows` as `upload()` would. Other requests go to `next()`.
 */
export function resumableUpload(
  workflows: Workflow | readonly Workflow[],
  options: ResumableUploadOptions,
): Middleware {
  const settings = resolveSettings(workflows, options);
  const { logger, path, runner } = settings;
  const sweep = sweeper(settings);

  return async function resumableUpload(ctx, next) {
    sweep();
    const route = routeOf(ctx, path);
    if (!route) return next();
    const method = (ctx.method === 'POST' && ctx.get('x-http-method-override')) || ctx.method;
    ctx.set({ 'Tus-Resumable': TUS_RESUMABLE, 'Cache-Control': 'no-store' });
    ctx.append('Access-Control-Expose-Headers', EXPOSED);

    const session = new Session(settings, route.id, ctx.request);
    try {
      if (!METHODS[route.kind].includes(method)) {
        ctx.set('Allow', METHODS[route.kind].join(', '));
        throw new TusError(405, `This URL takes only ${METHODS[route.kind].join(', ')}.`);
      }
      if (route.kind === 'result') await answerResult(ctx, session);
      else await answerTus(ctx, method, session, settings);
    } catch (cause) {
      const error = toRequestError(cause);
      if (error.status === 500) logger.error(error, `Upload ${route.id} failed.`);
      if (error.status === 412) ctx.set('Tus-Version', TUS_RESUMABLE);
      ctx.status = error.status;
      ctx.body = { result: 'error', error: { type: error.name, message: error.message } };
    } finally {
      await session.lock.release().catch((error: unknown) => {
        logger.error(error, `Upload ${route.id} stays locked until the lock lapses.`);
      });
      discardRest(ctx.req, ctx.res, runner.limits.drainTime);
    }
  };
}
