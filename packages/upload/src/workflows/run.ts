import type { Logger, UploadedFile } from '@koalition/common';
import { allFinished } from '../concurrency.js';
import { isDiskFull, propertyOf, quote } from '../errors.js';
import type { Entry, EntryError, Outcome } from '../result.js';
import type { StagedFile } from '../staging/incoming-file.js';
import type { TempFiles } from '../staging/temp-folder.js';
import { deriveId } from '../upload-id.js';
import { allPass, firstObjection, isAbout } from './check.js';
import { hasOwnConditions } from './screening.js';
import type { ResolvedWorkflow, StorageContext } from './workflow.js';

/** One workflow, with a `file` object of its own. */
interface Job {
  workflow: ResolvedWorkflow;
  file: UploadedFile;
}

function storageError(error: unknown): EntryError {
  const message = propertyOf(error, 'expose') === true && propertyOf(error, 'message');
  const fallback = isDiskFull(error)
    ? 'The server has no space left for the file.'
    : 'The file could not be stored.';
  return { type: 'StorageError', message: (typeof message === 'string' && message) || fallback };
}

/** Gives one file to every workflow. Rejects only if `context.signal` aborts, or the disk fails. */
export async function runWorkflows(
  workflows: ResolvedWorkflow[],
  { file: original, index, refused }: StagedFile,
  context: StorageContext,
  temp: TempFiles,
  logger: Logger,
): Promise<Entry[]> {
  const { fields, request, signal, uploadId } = context;
  const { filename } = original;
  const subject = ({ name }: ResolvedWorkflow): string => `Workflow "${name}", ${quote(filename)}`;

  async function applies({ workflow, file }: Job): Promise<boolean> {
    if (workflows.length > 1 && hasOwnConditions(workflow)) file.path = await temp.link(file.path);
    // What is left of a refused image says nothing about the whole.
    const conditions = workflow.conditions.filter((rule) => !refused || !isAbout(rule, ['image']));
    const passes = await allPass(conditions, { file, fields, request }, logger);
    if (!passes) logger.trace(`${subject(workflow)}: skipped.`);
    return passes;
  }

  async function validate({ workflow, file }: Job): Promise<EntryError | undefined> {
    const input = { file, fields, request };
    if (!refused) return firstObjection(workflow.validators, input, logger);
    const early = workflow.validators.filter((rule) =>
      isAbout(rule, ['request', 'field', 'size', 'type']),
    );
    // Even if the rule has changed its mind, as when the path was rewritten, the content is gone.
    return firstObjection([...early, () => false], input, logger);
  }

  async function run(job: Job, ownPath: Promise<string>): Promise<Outcome> {
    const { workflow, file } = job;
    try {
      file.path = await ownPath;
      const error = await validate(job);
      if (error) {
        logger.info(`${subject(workflow)}: refused: ${quote(error.message)}`);
        return { error };
      }
      signal.throwIfAborted();
      const id = uploadId === undefined ? {} : { uploadId: deriveId(uploadId, workflow.name) };
      const data = await workflow.storage(file, { fields, request, signal, ...id });
      logger.info(`${subject(workflow)}: stored.`);
      return { data };
    } catch (error) {
      const isAbort = error === signal.reason || propertyOf(error, 'name') === 'AbortError';
      if (signal.aborted && isAbort) throw signal.reason;
      logger.error(error, `${subject(workflow)}: could not be stored.`);
      return { error: storageError(error) };
    }
  }

  signal.throwIfAborted();
  const all = workflows.map((workflow) => ({ workflow, file: { ...original } }));
  const applying = await allFinished(all.map(applies));
  const jobs = all.filter((_, at) => applying[at]);

  // A workflow may change its file in any way. The first gets the original once the others have
  // their copies.
  const copies = jobs
    .slice(1)
    .map(async () => (refused ? original.path : temp.copy(original.path)));
  const paths = [Promise.allSettled(copies).then(() => original.path), ...copies];
  return allFinished(
    jobs.map(async (job, at) => ({
      name: job.workflow.name,
      filename,
      index,
      ...(await run(job, paths[at]!)),
    })),
  );
}
