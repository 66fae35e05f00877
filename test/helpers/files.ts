import { mkdirSync, mkdtempSync, realpathSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterTest } from './cleanup';

export const repoRoot = fileURLToPath(new URL('../..', import.meta.url));

/** A new folder holding `files` (`{ 'a/b.txt': content }`), removed when the test ends. */
export function tempDir(files: Record<string, string | Uint8Array> = {}, parent = tmpdir()) {
  mkdirSync(parent, { recursive: true });
  const dir = realpathSync(mkdtempSync(join(parent, 'koalition-test-')));
  afterTest(() => rm(dir, { recursive: true, force: true, maxRetries: 5 }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    writeFileSync(join(dir, name), content);
  }
  return dir;
}

/** Like `tempDir`, but inside the repository, so that scripts in it can import the packages. */
export function projectDir(files: Record<string, string | Uint8Array> = {}) {
  return tempDir(files, join(repoRoot, '.tmp'));
}
