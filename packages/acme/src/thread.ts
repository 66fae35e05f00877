import { on } from 'node:events';
import { Worker } from 'node:worker_threads';
import { explain } from './explain.js';
import { type Job, JOB_TIMEOUT, type Report } from './protocol.js';

/**
 * Runs a job in a thread of its own, which alone loads acme-client. That library keeps its trust
 * and retry settings in a shared axios instance, adds to the global `Reflect` when imported, and
 * takes no AbortSignal. In a thread none of this touches the application, and ending the thread
 * ends every request and timer.
 */
export async function runJob(
  job: Job,
  signal: AbortSignal,
  publish?: (token: string, answer: string) => Promise<void>,
): Promise<string> {
  signal.throwIfAborted();
  // The application's flags are not for this thread, and some (--input-type) would stop it.
  const thread = new Worker(new URL('./thread/main.js', import.meta.url), {
    workerData: job,
    execArgv: [],
  });
  const timer = setTimeout(() => void thread.terminate(), JOB_TIMEOUT);
  try {
    for await (const [message] of on(thread, 'message', { signal, close: ['exit'] })) {
      const report = message as Report;
      if (report.kind === 'done') return report.result;
      if (report.kind === 'failed') throw explain(report.fault, job);
      await publish?.(report.token, report.answer);
      thread.postMessage('stored');
    }
    throw explain({ detail: `no result in ${JOB_TIMEOUT} ms`, network: 'ETIMEDOUT' }, job);
  } catch (error) {
    throw signal.aborted ? signal.reason : error;
  } finally {
    clearTimeout(timer);
    // An error that comes while the thread is being ended concerns nobody.
    await thread.on('error', () => {}).terminate();
  }
}
