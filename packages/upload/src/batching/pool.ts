// The same operations in Node's thread pool, one to a trip.
import { link, lstat, rm, unlink, writeFile } from 'node:fs/promises';
import { hasCode } from '../errors.js';
import type { Operation, QuickOperations } from './protocol.js';

export const inPool: QuickOperations = {
  write: (path, bytes) => writeFile(path, bytes, { flag: 'wx' }),
  link: (from, to) => link(from, to),
  unlink: (path) => unlink(path),
};

async function isSameFile(first: string, second: string): Promise<boolean> {
  const options = { bigint: true } as const;
  const [a, b] = await Promise.all([lstat(first, options), lstat(second, options)]);
  return a.dev === b.dev && a.ino === b.ino;
}

/** Completes an operation that a thread may have done, wholly or in part, before it ended. */
export async function redo(operation: Operation, bytes: Buffer | undefined): Promise<void> {
  if (operation[0] === 'link') {
    const [, from, to] = operation;
    return link(from, to).catch(async (error: unknown) => {
      if (!hasCode(error, 'EEXIST') || !(await isSameFile(from, to))) throw error;
    });
  }
  await rm(operation[1], { force: true });
  if (bytes) await inPool.write(operation[1], bytes);
}
