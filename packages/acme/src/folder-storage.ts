import { randomUUID } from 'node:crypto';
import { mkdir, open, readFile, rename, rm } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { setLease } from './folder-lock.js';
import type { CertificateStorage } from './storage.js';
import { decodeText } from './text.js';

/** One file a key, readable by its owner alone. */
export function folderStorage(folder: string): CertificateStorage {
  const root = resolve(folder);
  return {
    async get(key) {
      try {
        return decodeText(await readFile(join(root, key)));
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
        throw error;
      }
    },
    set: (key, value) => writeAtomically(join(root, key), value),
    delete: (key) => rm(join(root, key), { force: true }),
    lock: (key, owner, ttl) => setLease(join(root, key), owner, ttl),
    unlock: (key, owner) => setLease(join(root, key), owner, 0),
  };
}

async function writeAtomically(path: string, value: string): Promise<void> {
  const folder = dirname(path);
  await mkdir(folder, { recursive: true, mode: 0o700 });
  const temporary = join(folder, `.${randomUUID()}.tmp`);
  try {
    const file = await open(temporary, 'wx', 0o600);
    try {
      await file.writeFile(value);
      // Or a power cut could leave the new name on an empty file.
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(temporary, path);
  } finally {
    await rm(temporary, { force: true });
  }
}
