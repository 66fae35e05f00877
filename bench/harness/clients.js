import assert from 'node:assert/strict';
import { nodeArgs, runClient } from './processes.js';

export const MiB = 2 ** 20;

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The median of `count` measurements, made one after the other. */
export async function medianOf(count, measure) {
  const values = [];
  while (values.length < count) values.push(await measure());
  return median(values);
}

/** Load in which every request must succeed. */
export async function wrk(url, { connections, seconds = 2 }, ...args) {
  const output = await runClient(
    'wrk',
    '-t1',
    `-c${connections}`,
    `-d${seconds}s`,
    '--timeout=10s',
    ...args,
    url,
  );
  assert.doesNotMatch(output, /Non-2xx|Socket errors/, output);
  return {
    requests: Number(/(\d+) requests in/.exec(output)[1]),
    rate: Number(/Requests\/sec:\s*([\d.]+)/.exec(output)[1]),
  };
}

/** One request, which must be answered with 200. */
export async function curl(url, ...args) {
  const format = '%{http_code} %{time_total} %{size_download}';
  const output = await runClient(
    'curl',
    '-sS',
    '--noproxy',
    '*',
    '-o',
    '/dev/null',
    '-w',
    format,
    ...args,
    url,
  );
  const [status, seconds, size] = output.split(' ').map(Number);
  assert.equal(status, 200);
  return { seconds, size };
}

/** A row's `measure` for work that Node does: its `client` function, on the client's core. */
export async function measureInNode({ row, name, url }) {
  return Number(await runClient(process.execPath, ...nodeArgs(row, 'client', name, url)));
}

/** How often a second `batch`, which does the work `size` times, gets it done. */
export async function rateOf(size, batch) {
  let rate;
  // The first second is a warm-up.
  for (const duration of [1000, 2000]) {
    const start = performance.now();
    let count = 0;
    for (; performance.now() - start < duration; count += size) await batch();
    rate = (count * 1000) / (performance.now() - start);
  }
  return rate;
}
