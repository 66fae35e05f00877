// Runs inside the mount namespace that index.js makes, with a small file system at `disk`.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Client, nextAction } from './client.js';
import { contentOf, isWhole, random } from './content.js';
import { openDescriptors, residentMiB, startCommand } from './server.js';

const ACTIONS = 10_000;
const CLIENTS = 16;
/** How far a process's resident memory may rise from the second quarter of a run to the last. */
const MAX_GROWTH = 16;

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

/** When a fault last held. It excuses failures of its own kind in the actions that it overlaps. */
const until = { kill: 0, full: 0 };

async function act(client) {
  const [action, start] = [nextAction(), performance.now()];
  count(action);
  try {
    await client[action]();
  } catch (error) {
    if (start < until.kill && /ECONNRESET|EPIPE/.test(error.code)) count('failed: worker killed');
    else if (start < until.full && /no space/i.test(error.message)) count('failed: disk full');
    else losses.push(`${action}: ${error.code} ${error.message.slice(0, 300)}`);
  }
}

const faults = [
  async function kill() {
    until.kill = Infinity;
    process.kill(server.workers()[random(2)], 'SIGKILL');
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
  for (let tries = 0; tries < 700 && !probe(); tries++) await sleep(100);
}

/** Runs the actions, and beside them `step(at)` for each of `steps` equal parts of the way. */
async function run(actions, steps, step) {
  let started = 0;
  const beside = async () => {
    for (let at = 0; at < steps; at++) {
      while (started < ((at + 0.5) * actions) / steps) await sleep(10);
      await step(at);
    }
  };
  const lane = async (client) => {
    while (started++ < actions) await act(client);
  };
  await Promise.all([beside(), ...clients.map(lane)]);
}

const idleDescriptors = openDescriptors(server.child.pid, disk);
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
await run(2 * ACTIONS, 100, () => watched.forEach((pid, at) => samples[at].push(residentMiB(pid))));
for (const [at, all] of samples.entries()) {
  const [early, late] = [25, 75].map(
    (from) => all.slice(from, from + 25).sort((a, b) => a - b)[12],
  );
  const line = `${at ? 'A worker' : 'The primary'}: ${early.toFixed(0)} MiB, then ${late.toFixed(0)} MiB`;
  console.log(line);
  if (late - early > MAX_GROWTH) losses.push(`Memory grows. ${line}`);
}

for (const client of clients) client.agent.destroy();
const leftovers = () => [
  ...processes()
    .flatMap((pid) => openDescriptors(pid, disk))
    .filter((it) => !idleDescriptors.includes(it)),
  ...readdirSync(disk, { recursive: true, encoding: 'utf8' }).filter((path) =>
    /(^|\/)\.koalition-/.test(path),
  ),
];
await eventually(() => leftovers().length === 0);
losses.push(...leftovers().map((it) => `Left behind: ${it}`));

const names = new Set(readdirSync(folder).filter((name) => !/^(\.|fixed$)/.test(name)));
for (const name of names) {
  if (!isWhole(readFileSync(join(folder, name)))) losses.push(`Not whole: ${name}`);
}
for (const { key, id, sent } of acknowledged) {
  const isThere = names.has(key) && readFileSync(join(folder, key)).equals(contentOf(id, sent));
  if (!isThere) losses.push(`Acknowledged, but lost: ${key}`);
}
for (const kind of ['failed: worker killed', 'failed: disk full']) {
  if (!counts[kind]) losses.push(`The run proves too little: no action "${kind}".`);
}

server.child.kill('SIGINT');
const [code] = await server.exited;
if (code !== 0) losses.push(`The command exited with ${code}.`);

console.table(Object.fromEntries(Object.entries(counts).sort(([a], [b]) => a.localeCompare(b))));
console.log(
  `${acknowledged.length} files acknowledged, ${names.size - 1} stored, ${losses.length} losses`,
);
if (losses.length > 0) {
  console.error(
    `${losses.slice(0, 30).join('\n')}\nThe command's last errors:\n${server.errors().slice(-3000)}`,
  );
  process.exitCode = 1;
}
