import type { ChildProcess } from 'node:child_process';
import cluster from 'node:cluster';
import { createRequire } from 'node:module';
import { ignore } from '../courier.js';
import type { Settings } from '../options.js';
import { type Assignment, ASSIGNMENT_VARIABLE } from '../protocol.js';

const PRELOAD = new URL('../worker/preload.js', import.meta.url);

export function checkAppfile(appfile: string): void {
  try {
    createRequire(import.meta.url).resolve(appfile);
  } catch (cause) {
    throw new Error(`Cannot find the app file ${appfile}`, { cause });
  }
}

/** Runs the app as the main module of a cluster worker, with our own code loaded before it. */
export function fork({ appfile, args, env }: Settings, assignment: Assignment): ChildProcess {
  const { settings } = cluster;
  const execArgv = [
    ...withoutScript(settings.execArgv ?? process.execArgv),
    `--import=${PRELOAD.href}`,
  ];
  cluster.setupPrimary({ exec: appfile, args: [...args], execArgv });
  try {
    const worker = cluster.fork({ ...env, [ASSIGNMENT_VARIABLE]: JSON.stringify(assignment) });
    // It repeats the errors of its process, which are handled there.
    return worker.on('error', ignore).process;
  } finally {
    Object.assign(cluster, { settings });
  }
}

/** Workers of a primary that was started with `node -e` must not run that script again. */
function withoutScript(flags: string[]): string[] {
  const script = /^(-e|-p|-pe|--eval|--print|--input-type)(=|$)/;
  const takesValue = (flag = ''): boolean => script.exec(flag)?.[2] === '';
  return flags.filter((flag, i) => !script.test(flag) && !takesValue(flags[i - 1]));
}
