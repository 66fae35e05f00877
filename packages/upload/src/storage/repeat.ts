// A storage may be called again after a crash, and must then find the file that it has stored.
// So that it needs no records beside the user's files, it marks the file itself: the fraction of
// a second in its modification time comes from the upload's id. An earlier upload of the same
// content under the same name has another mark, and is not mistaken for this one.
import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { lstat, utimes } from 'node:fs/promises';
import { deriveId } from '../upload-id.js';

/** In microseconds, clear of whole seconds so that rounding cannot carry. */
function markOf(uploadId: string): number {
  return 10 + (parseInt(deriveId(uploadId, 'mark').slice(0, 8), 16) % 999_980);
}

export function mark(path: string, uploadId: string): Promise<void> {
  const time = Math.floor(Date.now() / 1000) - 1 + markOf(uploadId) / 1e6;
  return utimes(path, time, time);
}

async function digest(path: string, signal: AbortSignal): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of createReadStream(path, { signal })) hash.update(chunk as Buffer);
  return hash.digest('hex');
}

/** Whether `stored` is what an earlier call with this id made of `file`. */
export async function isRepeat(
  stored: string,
  file: { path: string; size: number },
  uploadId: string,
  signal: AbortSignal,
): Promise<boolean> {
  const stats = await lstat(stored, { bigint: true }).catch(() => undefined);
  if (!stats?.isFile() || stats.size !== BigInt(file.size)) return false;
  const microseconds = Number(stats.mtimeNs % 1_000_000_000n) / 1000;
  if (Math.abs(microseconds - markOf(uploadId)) > 2) return false;
  return (await digest(stored, signal)) === (await digest(file.path, signal));
}
