// npm run soak: uploads and downloads against `koalition --upload --workers 2` under faults.
// The disk that fills is a tmpfs in a mount namespace of this run's own, which ends with it.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const MINUTES = 15;

const disk = mkdtempSync(join(tmpdir(), 'koalition-soak-'));
const namespaces = process.getuid?.() === 0 ? ['--mount'] : ['--map-root-user', '--mount'];
const script = 'mount -t tmpfs -o size=2g tmpfs "$2" && exec "$0" "$1" "$2"';
const args = ['sh', '-c', script, process.execPath, join(import.meta.dirname, 'run.js'), disk];
// The run has a process group of its own, which holds the command and its workers too.
const run = spawn('timeout', [`${MINUTES}m`, 'unshare', ...namespaces, ...args], {
  stdio: ['ignore', 'inherit', 'inherit'],
  detached: true,
});

/** SIGKILL, because a server that hangs acts on no other signal. */
function endGroup() {
  try {
    if (run.pid) process.kill(-run.pid, 'SIGKILL');
  } catch {
    // None of it is left.
  }
}

for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, endGroup);
const [status] = await once(run, 'exit').catch((error) => {
  console.error(`The soak needs Linux, with timeout and unshare: ${error.message}`);
  return [];
});
endGroup();
rmSync(disk, { recursive: true });
if (status === 124) console.error(`The soak did not end within ${MINUTES} minutes.`);
process.exitCode = status ?? 1;
