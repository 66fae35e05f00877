// The command under test, and what /proc says about its processes.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { endianness } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { root } from '../repo.js';

export async function startCommand(folder, TMPDIR) {
  const args = [
    '--expose-gc',
    `--import=${new URL('probe.js', import.meta.url).href}`,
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
  const errors = [];
  createInterface(child.stderr).on('line', (line) => errors.push(line));
  const output = createInterface(child.stdout);
  const printed = (pattern) =>
    new Promise((resolve, reject) => {
      output.on('line', function look(line) {
        const match = pattern.exec(line);
        if (!match) return;
        output.off('line', look);
        resolve(Number(match[1]));
      });
      void exited.then(() => reject(new Error(`The command ended:\n${errors.join('\n')}`)));
    });
  const port = await printed(/http:\/\/127\.0\.0\.1:(\d+)/);
  /** What a process's heap holds after garbage collection. */
  const liveMiB = async (pid) => {
    process.kill(pid, 'SIGUSR2');
    return (await printed(new RegExp(`^heap ${pid} (\\d+)`))) / 2 ** 20;
  };
  const workers = () =>
    readFileSync(`/proc/${child.pid}/task/${child.pid}/children`, 'utf8')
      .split(' ')
      .filter(Boolean)
      .map(Number);
  return { child, port, exited, workers, liveMiB, errors };
}

export function residentMiB(pid) {
  return /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1] / 1024;
}

/** The process's TCP sockets and open files. */
export function openDescriptors(pid) {
  const unix = readFileSync('/proc/net/unix', 'utf8');
  return readdirSync(`/proc/${pid}/fd`).flatMap((fd) => {
    try {
      const target = readlinkSync(`/proc/${pid}/fd/${fd}`);
      const socket = /^socket:\[(\d+)/.exec(target)?.[1];
      const counts = socket ? !new RegExp(` ${socket}\\b`).test(unix) : target.startsWith('/');
      return counts ? [target] : [];
    } catch {
      // Closed meanwhile.
      return [];
    }
  });
}

/** The addresses of the clients that are connected to a process. */
export function peersOf(pid) {
  const sockets = new Set(openDescriptors(pid));
  const rows = readFileSync('/proc/net/tcp', 'utf8').trim().split('\n');
  return rows.flatMap((row) => {
    const { 2: peer, 9: inode } = row.trim().split(/ +/);
    if (!sockets.has(`socket:[${inode}]`)) return [];
    const address = Buffer.from(peer.slice(0, 8), 'hex');
    return (endianness() === 'LE' ? address.reverse() : address).join('.');
  });
}
