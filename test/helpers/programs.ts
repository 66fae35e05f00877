import { describe, test } from '@jest/globals';
import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { afterTest } from './cleanup';
import { until } from './until';

/** The full path of an installed program, if there is one. */
export function findProgram(name) {
  return [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin']
    .map((dir) => join(dir, name))
    .find((path) => existsSync(path));
}

/** `describe` for tests that need programs. Without them it skips, and in CI it fails. */
export function describeWith(programs: string[], title: string, body: () => void) {
  const missing = programs.filter((name) => !findProgram(name)).join(', ');
  if (!missing) {
    describe(title, body);
  } else if (process.env.CI) {
    // oxlint-disable-next-line jest/expect-expect
    test(title, () => Promise.reject(new Error(`Not installed: ${missing}`)));
  } else {
    process.stderr.write(`Skipping "${title}". Not installed: ${missing}\n`);
    // oxlint-disable-next-line jest/no-disabled-tests
    describe.skip(title, body);
  }
}

/** Starts a program, collects what it prints, and ends it when the test ends. */
export function start(command, args: string[] = [], options = {}) {
  const child = spawn(command, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream?.setEncoding('utf8').on('data', (text) => (output += text));
  }
  const exited = new Promise<{ code: number | null; signal: string | null }>((resolve, reject) => {
    child.on('error', reject).on('close', (code, signal) => resolve({ code, signal }));
  });
  async function stop(signal: NodeJS.Signals = 'SIGTERM') {
    child.kill(signal);
    const timer = setTimeout(() => child.kill('SIGKILL'), 10_000);
    return exited.finally(() => clearTimeout(timer));
  }
  afterTest(stop);
  /** Waits until the output matches `pattern`, and gives the match. */
  const printed = (pattern: RegExp) =>
    until(() => pattern.exec(output)).catch(() => {
      throw new Error(`${command} never printed ${pattern}. It printed:\n${output}`);
    });
  return { child, exited, stop, printed, output: () => output };
}
