// Runs inside the mount namespace that index.js makes, with a small file system at `disk`.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { damagedFiles, storedNames, temporaryFiles } from './audit.js';
import { Client, nextAction } from './client.js';
import { contentOf, random } from './content.js';
import { openDescriptors, peersOf, residentMiB, startCommand } from './server.js';

const ACTIONS = 10_000;
const CLIENTS = 16;
/** How far a process's resident memory may rise from the second quarter of a run to the last. */
const MAX_GROWTH = 16;
/** The same for its live heap, over the second half. It shows leaks that are too small for the other. */
const MAX_HEAP_GROWTH = 2;
/** All that the command has reason to complain of. */
const EXPECTED_ERROR = /ended with SIGKILL|no space/i;

const disk = process.argv[2];
const [folder, tmp] = ['shared', 'tmp'].map((name) => join(disk, name));
for (const dir of [folder, tmp]) mkdirSync(dir);
writeFileSync(join(folder, 'large.bin'), contentOf(0, 20_000_000));

const server = await startCommand(folder, tmp);
const processes = () => [server.child.pid, ...server.workers()];
const acknowledged = [];
const clients = Array.from(
  { length: CLIENTS },
  (_, at) => new Client(server.port, `127.0.0.${at + 2}`, acknowledged),
);
const losses = [];
const counts = {};
const count = (what) => (counts[what] = (counts[what] ?? 0) + 1);

// On exit, so that a run which a dead server cuts short says what it saw too.
process.on('exit', (code) => {
  if (code === 0) return;
  // Five of a kind, since one fault can cause thousands that would hide the others.
  const shown = {};
  const isShown = (kind) => (shown[kind] = (shown[kind] ?? 0) + 1) <= 5;
  console.error(losses.filter((loss) => isShown(loss.split(':')[0])).join('\n'));
  console.error(`The command's last errors:\n${server.errors.slice(-20).join('\n')}`);
});

/** When a fault last held. It excuses failures of its own kind in the actions that it overlaps. */
const until = { kill: 0, full: 0 };
/** The addresses that were on the other worker at the last kill, and so have no excuse. */
let spared = [];

async function act(client) {
  const [action, start] = [nextAction(), performance.now()];
  count(action);
  try {
    await client[action]();
  } catch (error) {
    const wasHit = start < until.kill && !spared.includes(client.target.localAddress);
    if (wasHit && /ECONNRESET|EPIPE/.test(error.code)) count('failed: worker killed');
    else if (start < until.full && /no space/i.test(error.message)) count('failed: disk full');
    else losses.push(`${action}: ${error.code} ${error.message.slice(0, 300)}`);
  }
}

const faults = [
  async function kill() {
    const [workers, victim] = [server.workers(), random(2)];
    spared = peersOf(workers[1 - victim]);
    until.kill = Infinity;
    process.kill(workers[victim], 'SIGKILL');
    // Long enough for the clients to learn which of their idle connections are dead.
    await sleep(300);
    until.kill = performance.now();
  },
  async function reload() {
    server.child.kill('SIGHUP');
  },
  async function fill() {
    until.full = Infinity;
    const filler = join(disk, 'filler');
    await writeFile(filler, Array(2048).fill(Buffer.alloc(2 ** 20))).catch(() => {});
    await sleep(500);
    rmSync(filler, { force: true });
    until.full = performance.now();
  },
];

async function eventually(probe) {
  const deadline = performance.now() + 70_000;
  while (!probe() && performance.now() < deadline) await sleep(100);
}

/** Runs the actions, and beside them `step(at)` for each of `steps` equal parts of the way. */
async function run(actions, steps, step) {
  let started = 0;
  let hasSteps = true;
  const beside = async () => {
    for (let at = 0; at < steps; at++) {
      while (started < ((at + 0.5) * actions) / steps) await sleep(10);
      await step(at);
    }
    hasSteps = false;
  };
  const lane = async (client) => {
    // Steps that lag behind get more actions, since a fault without load proves nothing.
    while (started++ < (hasSteps ? 2 * actions : actions)) await act(client);
  };
  await Promise.all([beside(), ...clients.map(lane)]);
}

const idleDescriptors = openDescriptors(server.child.pid);
await clients[0].upload();

console.log(`${ACTIONS} actions while workers are killed and reloaded, and the disk fills`);
let previous = [];
const isSettled = () => {
  const now = server.workers();
  return now.length === 2 && previous.every((pid) => !now.includes(pid));
};
await run(ACTIONS, 18, async (at) => {
  const fault = faults[at % faults.length];
  previous = fault.name === 'reload' ? server.workers() : [];
  count(`fault: ${fault.name}`);
  await fault();
  await eventually(isSettled);
  if (!isSettled()) losses.push(`The workers did not recover from a ${fault.name}.`);
});

// Long enough for the server's 32 MiB file cache to fill within the first quarter.
console.log(`${2 * ACTIONS} more against the same processes, to watch their memory`);
// Listing and zipping take memory by the folder's size, so from here on they get one that stays.
mkdirSync(join(folder, 'fixed'));
for (let id = 1; id <= 2000; id++)
  writeFileSync(join(folder, 'fixed', `${id}`), contentOf(id, 9000));
for (const client of clients) client.listed = '/fixed/';
const watched = processes();
const samples = watched.map(() => []);
const heaps = [];
for (let half = 0; half < 2; half++) {
  await run(ACTIONS, 50, () => watched.forEach((pid, at) => samples[at].push(residentMiB(pid))));
  heaps.push(await Promise.all(watched.map(server.liveMiB)));
}
for (const [at, all] of samples.entries()) {
  const [early, late] = [25, 75].map(
    (from) => all.slice(from, from + 25).sort((a, b) => a - b)[12],
  );
  const [before, after] = heaps.map((it) => it[at]);
  const line =
    `${at ? 'A worker' : 'The primary'} has ${early.toFixed(0)}, then ${late.toFixed(0)} MiB resident, ` +
    `and ${before.toFixed(1)}, then ${after.toFixed(1)} MiB of live heap`;
  console.log(line);
  const grows = late - early > MAX_GROWTH || after - before > MAX_HEAP_GROWTH;
  if (grows) losses.push(`Memory grows: ${line}`);
}

for (const client of clients) client.agent.destroy();
const finished = new Set(clients.flatMap((client) => client.finished));
const leftovers = () => [
  ...processes()
    .flatMap((pid) => openDescriptors(pid))
    .filter((it) => !idleDescriptors.includes(it))
    .map((it) => `Left open: ${it}`),
  ...temporaryFiles(disk, finished).map((it) => `Left behind: ${it}`),
];
await eventually(() => leftovers().length === 0);
losses.push(...leftovers(), ...damagedFiles(folder, acknowledged));
for (const kind of ['failed: worker killed', 'failed: disk full']) {
  if (!counts[kind]) losses.push(`The run proves too little: no action "${kind}".`);
}

server.child.kill('SIGINT');
const [code] = await server.exited;
if (code !== 0) losses.push(`The command exited with ${code}.`);
// A worker's crash shows here, and so does a file that was left for the garbage collector to close.
const complaints = server.errors.filter((line) => !EXPECTED_ERROR.test(line));
losses.push(...complaints.map((line) => `The command said: ${line}`));

console.table(Object.fromEntries(Object.entries(counts).sort(([a], [b]) => a.localeCompare(b))));
console.log(
  `${acknowledged.length} files acknowledged, ${storedNames(folder).size - 1} stored, ${losses.length} losses`,
);
if (losses.length > 0) process.exitCode = 1;
