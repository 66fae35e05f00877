import { createHash } from 'node:crypto';

/**
 * An id for one of the several things that are stored for one upload. It must never change:
 * an upload that one release began may be finished by the next.
 */
export function deriveId(uploadId: string, part: string): string {
  return createHash('sha256')
    .update(JSON.stringify([uploadId, part]))
    .digest('hex')
    .slice(0, 32);
}
