// For a small file, the trips to the thread pool cost more than the writing. The callback API
// makes no FileHandle, and one trip is saved where that is safe.
import fs from 'node:fs';
import { statfs } from 'node:fs/promises';
import { promisify } from 'node:util';

const [open, writeFile, close] = [promisify(fs.open), promisify(fs.writeFile), promisify(fs.close)];

/** Linux's numbers for ext2 to ext4, XFS, Btrfs and tmpfs. */
const LOCAL = new Set([0xef53, 0x58465342, 0x9123683e, 0x01021994]);

/** Whether closing a new file in `folder` never waits. On a network it sends the content. */
export async function closesAtOnce(folder: string): Promise<boolean> {
  const disk = process.platform === 'linux' && (await statfs(folder).catch(() => undefined));
  return disk ? LOCAL.has(disk.type) : false;
}

export async function writeNew(path: string, bytes: Buffer, closeNow: boolean): Promise<void> {
  const fd = await open(path, 'wx');
  try {
    await writeFile(fd, bytes);
  } finally {
    if (closeNow) fs.closeSync(fd);
    else await close(fd);
  }
}
