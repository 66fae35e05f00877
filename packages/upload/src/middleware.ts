import type { Fields, Logger } from '@koalition/common';
import type { Context, DefaultState, Middleware } from 'koa';
import { allFinished, createQueue } from './concurrency.js';
import { clientLeft, toUploadError, UploadError } from './errors.js';
import { expect, expectKeys } from './expect.js';
import { isMeantAsLogger, resolveSettings, type RunnerOptions } from './options.js';
import { drain } from './parts/body.js';
import { isMultipartForm, readForm } from './parts/form.js';
import { toFailure, toSuccess, type UploadSuccess } from './result.js';
import { Stage } from './staging/stage.js';
import { TempFolder } from './staging/temp-folder.js';
import { runWorkflows } from './workflows/run.js';
import { screenRequest, type Screening } from './workflows/screening.js';
import { resolveWorkflows, type Workflow } from './workflows/workflow.js';

export interface UploadOptions extends RunnerOptions {
  /** The methods that may carry an upload; any other goes to `next()`. Default POST, PUT, PATCH. */
  methods?: readonly string[];
  /**
   * With `false` the result goes to `ctx.state.upload` and `next()` is called, and a request that
   * fails whole is thrown as an `UploadError`. Default `true`: answer with JSON.
   */
  respond?: boolean;
}

/** What `ctx.state.upload` holds under `respond: false`. */
export interface UploadState<Data = unknown> {
  result: UploadSuccess<Data>;
  fields: Fields;
}

declare module 'koa' {
  interface DefaultState {
    /** Set by `upload(…, { respond: false })`, unless it left the request alone. */
    upload?: UploadState;
  }
}

type Workflows = Workflow | readonly Workflow[];
type DataOf<W> = W extends readonly (infer Item)[]
  ? DataOf<Item>
  : W extends { storage: (...args: never[]) => infer Data }
    ? Awaited<Data>
    : never;

/** Takes multipart uploads, gives every file to every workflow, and leaves the answer to you. */
export function upload<W extends Workflows>(
  workflows: W,
  options: UploadOptions & { respond: false },
): Middleware<Omit<DefaultState, 'upload'> & { upload?: UploadState<DataOf<W>> }>;
/** Takes multipart uploads, gives every file to every workflow, and answers with the result. */
export function upload(workflows: Workflows, loggerOrOptions?: Logger | UploadOptions): Middleware;
export function upload(given: Workflows, second: Logger | UploadOptions = {}): Middleware {
  const options: UploadOptions = isMeantAsLogger(second) ? { logger: second } : second;
  expectKeys('options', options, ['logger', 'limits', 'tmpDir', 'methods', 'respond']);
  const { methods = ['POST', 'PUT', 'PATCH'], respond = true } = options;
  expect(
    Array.isArray(methods) && methods.length > 0 && methods.every((it) => typeof it === 'string'),
    'methods',
    "a list such as ['POST']",
    methods,
  );
  expect(typeof respond === 'boolean', 'respond', 'true or false', respond);
  const allowed = new Set(methods.map((method) => method.toUpperCase()));
  const { logger, limits, tmpDir } = resolveSettings(options);
  const workflows = resolveWorkflows(given, limits);
  const folder = new TempFolder(tmpDir, logger);

  async function receive(ctx: Context, screening: Screening): Promise<UploadState> {
    const { req, res, request } = ctx;
    const controller = new AbortController();
    const abort = (): void => controller.abort(clientLeft());
    res.once('close', abort);
    const temp = folder.open();
    const stage = new Stage(temp, screening, limits);
    try {
      await folder.ready();
      const fields = await readForm(req, stage, limits);
      const context = { fields, request, signal: controller.signal };
      const queue = createQueue();
      const runs = (await stage.files()).map((staged) =>
        queue(async () => ({
          field: staged.file.field,
          entries: await runWorkflows(screening.workflows, staged, context, temp, logger),
        })),
      );
      return { result: toSuccess(await allFinished(runs)), fields };
    } catch (error) {
      drain(req, res, limits.drainTime);
      await stage.abandon();
      throw toUploadError(error);
    } finally {
      res.off('close', abort);
      await temp.removeAll();
    }
  }

  return async function upload(ctx, next) {
    if (!allowed.has(ctx.method) || !isMultipartForm(ctx.req)) return next();
    const screening = await screenRequest(workflows, ctx.request, logger);
    if (screening.workflows.length === 0) return next();

    if (!respond) {
      ctx.state.upload = await receive(ctx, screening);
      return next();
    }
    try {
      ctx.body = (await receive(ctx, screening)).result;
      ctx.status = 200;
    } catch (error) {
      if (!(error instanceof UploadError)) throw error;
      if (error.expose) logger.info(`Upload refused: ${error.message}`);
      else logger.error(error, `Upload failed: ${error.message}`);
      ctx.body = toFailure(error);
      ctx.status = error.status;
    }
  };
}
