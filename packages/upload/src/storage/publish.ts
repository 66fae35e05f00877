import { createHash } from 'node:crypto';
import { lstat, mkdir, open, realpath, rename, rm, writeFile } from 'node:fs/promises';
import { basename, dirname, join, relative, sep, isAbsolute } from 'node:path';
import { hasCode, quote } from '../errors.js';

/** Whether `link` failed because of where the files are, so that a copy may succeed. */
export function cannotLink(error: unknown): boolean {
  // SELinux and AppArmor forbid links with EACCES.
  const isForbidden = hasCode(error, 'EPERM', 'EACCES');
  return (
    isForbidden || hasCode(error, 'EXDEV', 'ENOTSUP', 'EOPNOTSUPP', 'ENOSYS', 'EMLINK', 'EISDIR')
  );
}

/** For file systems without hard links, such as FAT: a lock file keeps other uploads off the name. */
export async function renameIfFree(from: string, to: string): Promise<boolean> {
  const id = createHash('sha256').update(basename(to).toLowerCase()).digest('hex').slice(0, 32);
  const lock = join(dirname(to), `.koalition-lock-${id}`);
  try {
    await writeFile(lock, '', { flag: 'wx' });
  } catch (error) {
    if (hasCode(error, 'EEXIST')) return false;
    throw error;
  }
  try {
    const isFree = await lstat(to).then(
      () => false,
      (error: unknown) => (hasCode(error, 'ENOENT') ? true : Promise.reject(error)),
    );
    if (isFree) await rename(from, to);
    return isFree;
  } finally {
    await rm(lock, { force: true });
  }
}

/** Makes the folders of a key one by one, so that a link among them cannot lead out of `root`. */
export async function makeFolders(root: string, folders: string[]): Promise<void> {
  await mkdir(root, { recursive: true });
  const realRoot = await realpath(root);
  let path = root;
  for (const folder of folders) {
    path = join(path, folder);
    await mkdir(path, { recursive: true });
    const fromRoot = relative(realRoot, await realpath(path));
    if (fromRoot.split(sep)[0] === '..' || isAbsolute(fromRoot)) {
      throw new Error(`The folder ${quote(folder)} is a link that leads out of the directory.`);
    }
  }
}

async function sync(path: string, flags: string): Promise<void> {
  const handle = await open(path, flags);
  try {
    await handle.sync();
  } finally {
    await handle.close();
  }
}

export function syncFile(path: string): Promise<void> {
  return sync(path, 'r+');
}

/** Makes the names in a folder durable, where the system can. */
export async function syncFolder(path: string): Promise<void> {
  if (process.platform === 'win32') return;
  await sync(path, 'r').catch((error: unknown) => {
    if (!hasCode(error, 'EINVAL', 'ENOTSUP')) throw error;
  });
}
