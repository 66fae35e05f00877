// Makes the root installable by itself, from a tarball or from git: each package's `files` are
// copied to dist/<name>, and `@koalition/<name>` becomes `koalition/<name>`, which the root's
// `exports` resolve.
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build, listPackages, root } from './repo.js';

/** After `from`, `import`, `import(`, `resolve(` or `declare module`: other strings are not names. */
const SPECIFIER = /((?:from|import|module|resolve|require)\s*\(?\s*['"])@koalition\//g;

build();
const target = join(root, 'dist');
rmSync(target, { recursive: true, force: true });
for (const { name, dir, manifest } of listPackages()) {
  for (const entry of [...manifest.files, 'README.md'].filter((it) => !it.startsWith('!'))) {
    cpSync(join(dir, entry), join(target, name, entry), {
      recursive: true,
      filter: (path) => !path.endsWith('.tsbuildinfo'),
    });
  }
}
for (const file of readdirSync(target, { recursive: true })) {
  if (!/\.[cm]?[jt]s$/.test(file)) continue;
  const path = join(target, file);
  writeFileSync(path, readFileSync(path, 'utf8').replace(SPECIFIER, '$1koalition/'));
}
