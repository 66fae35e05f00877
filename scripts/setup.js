// Brings a checkout up to date: installs when the lockfile has changed, then builds.
//   --force  builds, and so type-checks, even what looks current
//   --bench  also installs the benchmark's peers
import { join } from 'node:path';
import { build, install, root } from './repo.js';

install(root);
if (process.argv.includes('--bench')) install(join(root, 'bench'));
build(process.argv.includes('--force') ? ['--force'] : []);
