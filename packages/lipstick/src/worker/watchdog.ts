import { Worker } from 'node:worker_threads';

const WATCH = `
  const { workerData: primaryPid } = process.getBuiltinModule('node:worker_threads');
  setInterval(() => process.ppid === primaryPid || process.kill(process.pid, 'SIGKILL'), 500);
`;

/**
 * Ends this process when the primary is gone. The channel's end says so at once, but only to an
 * event loop that turns: a thread of its own also ends a worker that is stuck.
 */
export function dieWithPrimary(primaryPid: number): void {
  process.once('disconnect', () => process.exit());
  new Worker(WATCH, { eval: true, workerData: primaryPid, execArgv: [], env: {} }).unref();
}
