import { randomUUID } from 'node:crypto';
import * as fs from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { hasCode, unless } from '../errors.js';
import { isId, type Store } from './store.js';

const SUFFIX = '.tus';
const ifMissing = unless('ENOENT');

/** Opens a file, and syncs it after `change`. */
async function durably(
  path: string,
  flags: string,
  change?: (handle: fs.FileHandle) => Promise<void>,
): Promise<void> {
  const handle = await fs.open(path, flags);
  try {
    await change?.(handle);
    await handle.sync();
  } finally {
    await handle.close();
  }
}

async function syncFolder(path: string): Promise<void> {
  if (process.platform !== 'win32') await durably(path, 'r').catch(unless('EINVAL', 'ENOTSUP'));
}

/** Not a subclass: its methods would never be called, and they might encrypt. */
export function isFileStore(store: unknown): store is { directory: string } {
  const it = store as { directory?: unknown } | null | undefined;
  return typeof it?.directory === 'string' && it.constructor.name === 'FileStore';
}

/**
 * Keeps uploads in a folder. `@tus/file-store` would not do: it syncs nothing, rewrites its records
 * in place, and hides why a write failed.
 */
export function directoryStore(root: string): Store {
  const pathOf = (id: string, name = ''): string => join(root, id + SUFFIX, name);
  const offset = async (id: string): Promise<number | undefined> =>
    (await fs.stat(pathOf(id, 'data')).catch(ifMissing))?.size;

  return {
    tmpDir: join(root, 'tmp'),
    offset,

    async *ids() {
      for (const name of (await fs.readdir(root).catch(ifMissing)) ?? []) {
        const id = name.slice(0, -SUFFIX.length);
        if (name.endsWith(SUFFIX) && isId(id)) yield id;
      }
    },

    async list(id) {
      const names = (await fs.readdir(pathOf(id)).catch(ifMissing)) ?? [];
      const found = names.map(async (name) => {
        const stats = await fs.stat(pathOf(id, name)).catch(ifMissing);
        return stats ? [{ name, time: stats.mtimeMs }] : [];
      });
      return (await Promise.all(found)).flat();
    },

    read: (id, name) => fs.readFile(pathOf(id, name), 'utf8').catch(ifMissing),

    async write(id, name, text) {
      const draft = pathOf(id, `draft-${randomUUID()}`);
      try {
        await durably(draft, 'wx', (handle) => handle.writeFile(text));
        await fs.rename(draft, pathOf(id, name));
      } catch (error) {
        await fs.rm(draft, { force: true });
        throw error;
      }
      await syncFolder(pathOf(id));
    },

    async touch(id, name) {
      const path = pathOf(id, name);
      // The folder goes with its last record, which another process may remove at any moment.
      for (let tries = 1; ; tries++) {
        try {
          // Truncating sets the time by the file server's clock, and needs no free space.
          return await fs.writeFile(path, '');
        } catch (error) {
          if (!hasCode(error, 'ENOENT') || tries === 5) throw error;
          await fs.mkdir(root, { recursive: true });
          await fs.mkdir(dirname(path), { mode: 0o700 }).catch(unless('EEXIST'));
        }
      }
    },

    async remove(id, name) {
      await fs.unlink(pathOf(id, name)).catch(ifMissing);
      await fs.rmdir(pathOf(id)).catch(unless('ENOENT', 'ENOTEMPTY', 'EEXIST'));
    },

    async createBytes(id) {
      await fs.writeFile(pathOf(id, 'data'), '', { flag: 'wx' });
      await Promise.all([syncFolder(pathOf(id)), syncFolder(root)]);
    },

    async declareSize() {},

    async append(id, position, bytes, guard) {
      await durably(pathOf(id, 'data'), 'r+', async (handle) => {
        for await (const chunk of bytes as AsyncIterable<Buffer>) {
          await guard();
          for (let at = 0; at < chunk.length;) {
            const { bytesWritten } = await handle.write(chunk, at, chunk.length - at, position);
            at += bytesWritten;
            position += bytesWritten;
          }
        }
      });
      return position;
    },

    open: async (id, size) =>
      (await offset(id)) === size ? { path: pathOf(id, 'data') } : undefined,

    removeBytes: (id) => fs.rm(pathOf(id, 'data'), { force: true }),
  };
}
