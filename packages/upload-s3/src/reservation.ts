// Some servers, Ceph 16 among them, heed If-None-Match on a PUT but not when parts are joined, so
// a large file would replace one that was stored a moment before. Those who want the same key
// therefore first race for an empty object, which a PUT decides.
import { DeleteObjectCommand } from '@aws-sdk/client-s3';
import { createHash } from 'node:crypto';
import { briefly, putIfFree, type Target } from './target.js';

/** No stored file can be in here: the parts of a key never start with a dot. */
const FOLDER = '.koalition-reserved-v1/';

/** Whether reserving succeeded. The same `mark` succeeds again, as after a crash. */
export function reserve(target: Target, prefix: string): Promise<boolean> {
  const reservation = { ...target, at: placeOf(target, prefix), signal: briefly() };
  return putIfFree(reservation, Buffer.alloc(0));
}

/** Never rejects: a reservation that stays only gets the next such file a number. */
export async function release(target: Target, prefix: string): Promise<void> {
  const command = new DeleteObjectCommand(placeOf(target, prefix));
  await target.client.send(command, { abortSignal: briefly() }).catch(() => {});
}

function placeOf({ at }: Target, prefix: string): Target['at'] {
  return { ...at, Key: prefix + FOLDER + createHash('sha256').update(at.Key).digest('hex') };
}
