import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { tempDir } from '../../../test/helpers/files';

export const MiB = 2 ** 20;
export const sha = (bytes) => createHash('sha256').update(bytes).digest('hex');
export const noise = (outputLength, seed = '') =>
  createHash('shake256', { outputLength }).update(seed).digest();

/** Calls a storage as a workflow would. */
export function store(storage, content, context = {}, filename = 'a.txt') {
  const path = join(tempDir({ staged: content }), 'staged');
  const file = { path, filename, size: content.length, mime: 'text/plain', extension: 'txt' };
  return storage(file, { signal: new AbortController().signal, fields: {}, ...context });
}
