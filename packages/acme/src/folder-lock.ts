import { mkdir, readdir, readFile, rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';

// A lock is a folder of numbered files, of which the highest counts. Every change of hands, and
// every extension, creates the next number, which only one process can do. Deleting a stale lock
// file and creating it again would let two processes that both found it stale both win.

interface Lease {
  owner?: string;
  expiresAt: number;
}

const UNWRITTEN_TTL = 10_000;

/** Leases the lock to `owner` for `ttl` milliseconds, unless somebody else holds it. */
export async function setLease(folder: string, owner: string, ttl: number): Promise<boolean> {
  await mkdir(folder, { recursive: true, mode: 0o700 });
  const last = Math.max(0, ...(await numbersIn(folder)));
  const next = last + 1;
  const fileOf = (number: number): string => join(folder, String(number));
  try {
    const lease = last > 0 ? await readLease(fileOf(last)) : undefined;
    if (lease && lease.owner !== owner && lease.expiresAt > Date.now()) return false;
    const text = JSON.stringify({ owner, expiresAt: ttl > 0 ? Date.now() + ttl : 0 });
    await writeFile(fileOf(next), text, { flag: 'wx', mode: 0o600 });
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'EEXIST' || code === 'ENOENT') return false; // Somebody else was quicker.
    throw error;
  }
  // A process that was held up may have created a number that had come and gone meanwhile.
  const numbers = await numbersIn(folder);
  const highest = Math.max(...numbers);
  const superseded = numbers.filter((number) => number < highest);
  await Promise.all(superseded.map((number) => rm(fileOf(number), { force: true })));
  return highest === next;
}

async function numbersIn(folder: string): Promise<number[]> {
  return (await readdir(folder)).filter((name) => /^[1-9]\d{0,14}$/.test(name)).map(Number);
}

async function readLease(file: string): Promise<Lease> {
  const text = await readFile(file, 'utf8');
  try {
    const lease = JSON.parse(text) as Lease;
    if (typeof lease.expiresAt === 'number') return lease;
  } catch {
    // Its creator is about to write it, or died before it could.
  }
  return { expiresAt: (await stat(file)).mtimeMs + UNWRITTEN_TTL };
}
