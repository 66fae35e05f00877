// Runs in each worker before the app, by `--import`.
import { type Assignment, ASSIGNMENT_VARIABLE } from '../protocol.js';
import { setCurrentWorker } from './current.js';
import { Runtime } from './runtime.js';
import { dieWithPrimary } from './watchdog.js';

const text = process.env[ASSIGNMENT_VARIABLE];
if (text !== undefined) {
  // The app's own threads and child processes are not workers.
  delete process.env[ASSIGNMENT_VARIABLE];
  process.execArgv = process.execArgv.filter((flag) => flag !== `--import=${import.meta.url}`);

  const assignment = JSON.parse(text) as Assignment;
  dieWithPrimary(assignment.primaryPid);
  setCurrentWorker(new Runtime(assignment));
}
