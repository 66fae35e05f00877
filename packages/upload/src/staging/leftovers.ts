import { createHash, randomUUID } from 'node:crypto';
import { readlinkSync } from 'node:fs';
import { lstat, opendir, unlink } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join, sep } from 'node:path';
import { hasCode } from '../errors.js';

/** A temporary file is named after the process that owns it: its machine, then its id. */
const TEMP_NAME = /^\.koalition-upload-([\da-f]{8})-(\d+)-[\da-f-]{36}$/;
/** When a file counts as left behind even though its owner may be alive. */
const MAX_AGE = 24 * 60 * 60 * 1000;
/** A younger file may be in use, on a file system whose clock is behind. */
const CLOCK_SLACK = 60_000;
const SWEEP_INTERVAL = 60_000;
const MAX_REMEMBERED_FOLDERS = 1000;

let machine: string | undefined;
const lastSwept = new Map<string, number>();

/** Tells apart the places in which a process id has a meaning: hosts, and containers on one. */
function thisMachine(): string {
  if (machine) return machine;
  const hash = createHash('sha256').update(hostname());
  try {
    hash.update(readlinkSync('/proc/self/ns/pid'));
  } catch {
    // Only Linux has process namespaces.
  }
  return (machine = hash.digest('hex').slice(0, 8));
}

/** A new path in `folder` that `sweep` will know as this process's. */
export function tempPath(folder: string): string {
  return `${folder}${sep}.koalition-upload-${thisMachine()}-${process.pid}-${randomUUID()}`;
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return !hasCode(error, 'ESRCH');
  }
}

async function isLeftOver(path: string, owner: string, pid: number): Promise<boolean> {
  const isLocal = owner === thisMachine();
  if (isLocal && !isRunning(pid)) return true;
  // Linking sets ctime, whereas mtime may be that of a much older file.
  const age = Date.now() - (await lstat(path)).ctimeMs;
  // A restarted container runs under the same process id as the one that was killed.
  const predatesUs =
    isLocal && pid === process.pid && age > Math.max(process.uptime() * 1000, CLOCK_SLACK);
  return predatesUs || age > MAX_AGE;
}

/** Removes the temporary files of dead processes from `folder`, at most once a minute. */
export async function sweep(folder: string): Promise<void> {
  const now = performance.now();
  if (now - (lastSwept.get(folder) ?? -Infinity) < SWEEP_INTERVAL) return;
  if (lastSwept.size >= MAX_REMEMBERED_FOLDERS) lastSwept.clear();
  lastSwept.set(folder, now);
  // Whatever fails here, another process was quicker or the next sweep tries again.
  try {
    for await (const { name } of await opendir(folder, { bufferSize: 1024 })) {
      const [, owner, pid] = TEMP_NAME.exec(name) ?? [];
      const path = join(folder, name);
      if (owner && (await isLeftOver(path, owner, Number(pid)).catch(() => false))) {
        await unlink(path).catch(() => {});
      }
    }
  } catch {}
}
