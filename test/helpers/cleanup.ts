import { afterAll, afterEach, beforeEach } from '@jest/globals';

type Task = () => unknown;
const ofFile: Task[] = [];
const ofTest: Task[] = [];
let inTest = false;

async function runAll(tasks: Task[]) {
  while (tasks.length > 0) await tasks.pop()!();
}

beforeEach(() => {
  inTest = true;
});
afterEach(() => {
  inTest = false;
  return runAll(ofTest);
});
afterAll(() => runAll(ofFile));

/** Runs `task` when the current test ends; called from `beforeAll`, when the file ends. */
export function afterTest(task: Task) {
  (inTest ? ofTest : ofFile).push(task);
}
