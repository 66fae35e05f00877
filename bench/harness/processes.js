import assert from 'node:assert/strict';
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';

const [SERVER_CORE, CLIENT_CORE] = ['0', '1'];
const env = { ...process.env, NODE_ENV: 'production', PATH: `${process.env.PATH}:/usr/sbin` };

/** Runs a program on the client's core, and gives what it printed. */
export async function runClient(command, ...args) {
  const options = { env, timeout: 300_000, maxBuffer: 2 ** 26 };
  const all = ['-c', CLIENT_CORE, command, ...args];
  return (await promisify(execFile)('taskset', all, options)).stdout;
}

/** The arguments that make Node call `row[role](…)` in a process of its own. */
export const nodeArgs = (row, role, ...args) => [
  join(import.meta.dirname, 'child.js'),
  row.id,
  role,
  JSON.stringify(args),
];

/** Starts one contender's server on the server's core. */
export async function startServer(row, name, dir) {
  const args = ['-c', SERVER_CORE, process.execPath, ...nodeArgs(row, 'serve', name, dir)];
  const child = spawn('taskset', args, { env, stdio: ['ignore', 'inherit', 'inherit', 'ipc'] });
  const exited = once(child, 'exit');
  const [port] = await Promise.race([once(child, 'message'), exited.then(() => [])]);
  assert.ok(port, `The server of ${name} did not start.`);
  return {
    url: `http://127.0.0.1:${port}`,
    peakMiB: () => /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`))[1] / 1024,
    stop: () => (child.kill(), exited),
  };
}

/** For a contender's process: listens on loopback, and gives the port. */
export async function listen(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server.address().port;
}
