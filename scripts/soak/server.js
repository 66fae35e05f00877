// The command under test, and what /proc says about its processes.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../repo.js';

export async function startCommand(folder, TMPDIR) {
  const args = [
    join(root, 'packages/cli/bin/koalition.js'),
    folder,
    '--upload',
    '--workers',
    '2',
    '--port',
    '0',
  ];
  const env = { ...process.env, TMPDIR, KOALITION_TOKEN: undefined };
  const child = spawn(process.execPath, args, { env, stdio: ['ignore', 'pipe', 'pipe'] });
  process.on('exit', () => child.kill('SIGKILL'));
  const exited = once(child, 'exit');
  let errors = '';
  child.stderr.on('data', (text) => (errors += text));
  const port = await new Promise((resolve, reject) => {
    child.stdout.on('data', (text) => {
      const match = /http:\/\/127\.0\.0\.1:(\d+)/.exec(text);
      if (match) resolve(Number(match[1]));
    });
    void exited.then(() => reject(new Error(`The command ended:\n${errors}`)));
  });
  const workers = () =>
    readFileSync(`/proc/${child.pid}/task/${child.pid}/children`, 'utf8')
      .split(' ')
      .filter(Boolean)
      .map(Number);
  return { child, port, exited, workers, errors: () => errors };
}

export function residentMiB(pid) {
  return /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1] / 1024;
}

/** The process's TCP sockets, and its files below `dir`. */
export function openDescriptors(pid, dir) {
  const unix = readFileSync('/proc/net/unix', 'utf8');
  return readdirSync(`/proc/${pid}/fd`).flatMap((fd) => {
    try {
      const target = readlinkSync(`/proc/${pid}/fd/${fd}`);
      const socket = /^socket:\[(\d+)/.exec(target)?.[1];
      const counts = socket ? !new RegExp(` ${socket}\\b`).test(unix) : target.startsWith(dir);
      return counts ? [target] : [];
    } catch {
      // Closed meanwhile.
      return [];
    }
  });
}
