import fs, { type Stats } from 'node:fs';
import { sep } from 'node:path';
import { isAbsent, isDenied } from './errors.js';

// These wrap the callback API, which costs a fraction of `fs/promises` for each call.
function reachable<Result>(
  call: (done: (error: Error | null, result: Result) => void) => void,
): Promise<Result | undefined> {
  return new Promise((resolve, reject) => {
    call((error, result) => {
      if (!error) resolve(result);
      else if (isAbsent(error) || isDenied(error)) resolve(undefined);
      else reject(error);
    });
  });
}

export function stat(path: string): Promise<Stats | undefined> {
  return reachable((done) => fs.stat(path, done));
}

export function lstat(path: string): Promise<Stats | undefined> {
  return reachable((done) => fs.lstat(path, done));
}

/** Holds up the event loop, so it is only for a local disk. */
export function lstatNow(path: string): Stats | undefined {
  try {
    return fs.lstatSync(path);
  } catch (error) {
    if (isAbsent(error) || isDenied(error)) return undefined;
    throw error;
  }
}

/** Linux's numbers for ext2 to ext4, XFS, Btrfs, ZFS, F2FS, tmpfs and overlayfs. */
const LOCAL = [0xef53, 0x58465342, 0x9123683e, 0x2fc12fc1, 0xf2f52010, 0x01021994, 0x794c7630];

/** Whether the path is known to be on a disk that no network or user-space driver can stall. */
export function isLocalDisk(path: string): Promise<boolean> {
  return new Promise((resolve) => {
    if (process.platform !== 'linux') resolve(false);
    else fs.statfs(path, (error, disk) => resolve(!error && LOCAL.includes(disk.type)));
  });
}

export function realpath(path: string): Promise<string | undefined> {
  return reachable((done) => fs.realpath.native(path, done));
}

/** `path.join` for parts that are normal already. */
export function below(folder: string, name: string): string {
  return folder.endsWith(sep) ? folder + name : folder + sep + name;
}

/** The coarsest clock of a file system in use: FAT counts in steps of two seconds. */
export const COARSE_TICK = 2000;

/**
 * Whether the file clock had ticked since the file's last change at the time `now`. Only then is
 * any later change sure to show in the stats.
 */
export function isSettled(stats: Stats, now: number, tick = COARSE_TICK): boolean {
  return Math.abs(now - stats.ctimeMs) > tick && Math.abs(now - stats.mtimeMs) > tick;
}

export function isSameVersion(a: Stats, b: Stats): boolean {
  return (
    a.ctimeMs === b.ctimeMs &&
    a.mtimeMs === b.mtimeMs &&
    a.size === b.size &&
    a.ino === b.ino &&
    a.dev === b.dev
  );
}
