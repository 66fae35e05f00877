// Brings a checkout up to date: installs when the lockfile has changed, then builds.
// It runs before anything is installed, so it uses Node's own modules only.
// Arguments are passed on to `tsc -b`.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const root = join(import.meta.dirname, '..');

function run(command, args, options) {
  const { status, error } = spawnSync(command, args, { cwd: root, stdio: 'inherit', ...options });
  if (error) throw error;
  if (status !== 0) process.exit(status ?? 1);
}

const stamp = join(root, 'node_modules', '.lockfile-hash');
const hash = createHash('sha256')
  .update(readFileSync(join(root, 'package-lock.json')))
  .digest('hex');
if (!existsSync(stamp) || readFileSync(stamp, 'utf8') !== hash) {
  // The build needs the development tools even where NODE_ENV is `production`.
  run('npm', ['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund'], {
    shell: process.platform === 'win32',
  });
  writeFileSync(stamp, hash);
}

const projects = readdirSync(join(root, 'packages'))
  .map((name) => join('packages', name))
  .filter((project) => existsSync(join(root, project, 'tsconfig.json')));
const tsc = join('node_modules', 'typescript', 'bin', 'tsc');
run(process.execPath, [tsc, '-b', ...projects, ...process.argv.slice(2)]);
