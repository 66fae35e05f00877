import type { Fields } from '@koalition/common';
import type { Request } from 'koa';
import { writeFile } from 'node:fs/promises';
import type { Readable } from 'node:stream';
import { toUploadError, UploadError } from '../errors.js';
import { expectKeys } from '../expect.js';
import { inspect, readContent } from '../inspection/inspect.js';
import {
  limitError,
  resolveSettings,
  type ResolvedLimits,
  type RunnerOptions,
} from '../options.js';
import { baseName } from '../parts/headers.js';
import { toSuccess, type UploadSuccess } from '../result.js';
import type { Subject } from '../rules/built-in.js';
import { TempFolder } from '../staging/temp-folder.js';
import { allPass, firstObjection, isAbout } from './check.js';
import { runWorkflows } from './run.js';
import { partialInput } from './screening.js';
import { resolveWorkflows, type Rule, type Workflow } from './workflow.js';

/** Runs workflows on files that arrive in some other way than a multipart form. */
export interface WorkflowRunner {
  /** The limits, in bytes and with their defaults. */
  readonly limits: ResolvedLimits;
  /**
   * Asks the built-in rules about a file that has only been announced. Rejects with an
   * `UploadError` if it passes a size limit (413), or if no workflow could accept it (400).
   */
  screen(
    file: { field: string; size?: number | undefined },
    context: { request: Request; fields: Fields },
  ): Promise<void>;
  /**
   * Inspects the file at `path` and gives it to every workflow. They may move or delete what they
   * are given; `path` stays. A file that is kept elsewhere can come as a `stream`, which is copied
   * to `tmpDir` and closed. Rejects with an `UploadError`, or with the reason of `signal`.
   */
  run(
    file: ({ path: string } | { stream: Readable }) & {
      field: string;
      filename: string;
      declaredMime?: string | undefined;
    },
    context: { request: Request; fields: Fields; signal?: AbortSignal; uploadId?: string },
  ): Promise<UploadSuccess>;
}

/** Checks `workflows` and `options` as `upload()` does. */
export function workflowRunner(
  given: Workflow | readonly Workflow[],
  options: RunnerOptions = {},
): WorkflowRunner {
  expectKeys('options', options, ['logger', 'limits', 'tmpDir']);
  const { logger, limits, tmpDir } = resolveSettings(options);
  const workflows = resolveWorkflows(given, limits);
  const folder = new TempFolder(tmpDir, logger);

  function enforceSize(size: number): void {
    for (const key of ['fileSize', 'totalSize'] as const) {
      if (size > limits[key]) throw limitError(limits, key, 'The file is larger than');
    }
  }

  async function* limited(stream: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    let size = 0;
    for await (const chunk of stream) {
      enforceSize((size += chunk.length));
      yield chunk;
    }
  }

  return {
    limits,

    async screen({ field, size }, { request, fields }) {
      enforceSize(size ?? 0);
      const known: Subject[] = ['request', 'field', 'fields'];
      if (size !== undefined) known.push('size');
      const answerable = (rules: readonly Rule[]): Rule[] =>
        rules.filter((it) => isAbout(it, known));
      const input = { ...partialInput(request, { field, size }), fields };
      let message: string | undefined;
      for (const { conditions, validators } of workflows) {
        if (!(await allPass(answerable(conditions), input, logger))) continue;
        const objection = await firstObjection(answerable(validators), input, logger);
        if (!objection) return;
        message ??= objection.message;
      }
      throw new UploadError(400, message ?? 'No workflow takes this file.');
    },

    async run({ field, filename, declaredMime, ...source }, context) {
      const { signal = new AbortController().signal } = context;
      const temp = folder.open();
      // Reading reports an error, also one that came before it began.
      if ('stream' in source) source.stream.on('error', () => {});
      try {
        await folder.ready();
        const path = 'path' in source ? await temp.link(source.path) : temp.newPath();
        if ('stream' in source)
          await writeFile(path, limited(source.stream), { flag: 'wx', signal });
        const content = await readContent(path);
        enforceSize(content.size);
        const file = await inspect(content, { field, filename: baseName(filename), declaredMime });
        const staged = { file, index: 0, refused: false };
        const entries = await runWorkflows(workflows, staged, { ...context, signal }, temp, logger);
        return toSuccess([{ field, entries }]);
      } catch (error) {
        throw signal.aborted ? signal.reason : toUploadError(error);
      } finally {
        if ('stream' in source) source.stream.destroy();
        await temp.removeAll();
      }
    },
  };
}
