// npm run bench -- [row…] [--rounds N] [--write]
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { startServer } from './harness/processes.js';
import { describe, writeDocs } from './harness/report.js';
import { rows } from './rows/index.js';

const ROUNDS = 9;
const WARM_UP_ROUNDS = 2;

function refuse(message) {
  console.error(message);
  process.exit(2);
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: 'string' }, write: { type: 'boolean' } },
});
const ids = rows.map(({ id }) => id);
if (positionals.some((id) => !ids.includes(id))) refuse(`The rows are: ${ids.join(', ')}`);
if (!/^[1-9]\d?$/.test(values.rounds ?? ROUNDS)) refuse('--rounds takes a number from 1 to 99.');
if (values.write && positionals.length > 0) refuse('--write needs every row, from one run.');
if (availableParallelism() < 2) refuse('The benchmark needs two cores.');
for (const program of ['taskset', 'wrk', 'curl', 'nginx']) {
  const { status } = spawnSync('sh', ['-c', `PATH=$PATH:/usr/sbin; command -v ${program}`]);
  if (status !== 0) refuse(`The benchmark needs Linux and the program ${program}.`);
}

async function warmUp(row, contender) {
  for (let round = 0; round < WARM_UP_ROUNDS; round++) await row.measure(contender);
}

async function takeRounds(row, contenders) {
  for (let round = 0; round < (values.rounds ?? row.rounds ?? ROUNDS); round++) {
    for (const contender of round % 2 ? contenders.toReversed() : contenders) {
      contender.figures.push(await row.measure(contender));
    }
  }
}

async function runRow(row) {
  const dir = mkdtempSync(join(tmpdir(), 'koalition-bench-'));
  const contenders = [];
  try {
    await row.prepare?.(dir);
    spawnSync('sync');
    for (const name of row.contenders ?? Object.keys(row.servers)) {
      const server = row.servers && (await startServer(row, name, dir));
      contenders.push({ row, name, dir, ...server, figures: [] });
    }
    for (const contender of contenders) {
      await row.check?.(contender);
      // Without a server, each round is a new process that warms itself up.
      if (row.servers) await warmUp(row, contender);
    }
    if (row.isMemory) for (const it of contenders) it.figures.push(it.peakMiB());
    else await takeRounds(row, contenders);
    return { row, rounds: Object.fromEntries(contenders.map((it) => [it.name, it.figures])) };
  } finally {
    for (const contender of contenders) await contender.stop?.();
    rmSync(dir, { recursive: true, force: true });
  }
}

const results = [];
for (const row of rows.filter(({ id }) => positionals.length === 0 || positionals.includes(id))) {
  console.log(`${row.title} [${row.id}]`);
  results.push(await runRow(row));
  console.log(describe(results.at(-1)));
}
if (values.write) await writeDocs(results);
