import { readFileSync, writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { format, resolveConfig } from 'prettier';
import { median } from './clients.js';
import { OURS } from './servers.js';

const MAX_MEMORY = 160;
const docs = join(import.meta.dirname, '../../docs');

const figure = (value) => Number(value.toPrecision(3)).toLocaleString('en');
const medians = ({ rounds }) => Object.entries(rounds).map(([name, all]) => [name, median(all)]);

/** How many times faster ours is than each peer that the row names, and whether that suffices. */
function ratios({ row, rounds }, kind) {
  return (row[kind] ?? []).map(([peer, wanted]) => {
    const ratio = (median(rounds[OURS]) / median(rounds[peer])) ** (row.lowerIsBetter ? -1 : 1);
    const verdict = ratio >= wanted ? 'met' : '**missed**';
    return `${ratio.toFixed(2)}× ${peer} (${wanted}×: ${verdict})`;
  });
}

export function describe(result) {
  const { row, rounds } = result;
  if (row.isMemory) return `  peak ${figure(rounds[OURS][0])} MiB`;
  const lines = medians(result).map(
    ([name, value]) =>
      `${name}: ${figure(value)} ${row.unit} (${rounds[name].map(figure).join(' ')})`,
  );
  return [...lines, ...ratios(result, 'must'), ...ratios(result, 'goal')]
    .map((it) => `  ${it}`)
    .join('\n');
}

function tables(speeds, memory) {
  const table = (head, lines) =>
    [head, head.map(() => '-'), ...lines].map((it) => `|${it.join('|')}|`).join('\n');
  const spread = (all) => `${figure(Math.min(...all))}–${figure(Math.max(...all))}`;
  const speedLines = speeds.map((result) => [
    `${result.row.title} (${result.row.unit})`,
    medians(result)
      .map(([name, value]) => `${name} **${figure(value)}** (${spread(result.rounds[name])})`)
      .join('<br>'),
    ratios(result, 'must').join('<br>'),
    ratios(result, 'goal').join('<br>'),
  ]);
  const memoryLines = memory.map(
    ({
      row,
      rounds: {
        [OURS]: [peak],
      },
    }) => [row.title, `${figure(peak)} MiB`, peak < MAX_MEMORY ? 'met' : '**missed**'],
  );
  return [
    `Node ${process.versions.node} on Linux, ${cpus().length} cores of "${cpus()[0].model}".`,
    table(['work', 'median (range of the rounds)', 'target', 'stretch goal'], speedLines),
    table(['work', 'peak resident memory', `under ${MAX_MEMORY} MiB`], memoryLines),
  ].join('\n\n');
}

/** A bar for each contender, as long as its speed beside the row's fastest. */
function chart(speeds) {
  const shapes = [];
  let y = 8;
  for (const result of speeds) {
    const { title, unit, lowerIsBetter } = result.row;
    const speed = (value) => (lowerIsBetter ? 1 / value : value);
    const fastest = Math.max(...medians(result).map(([, value]) => speed(value)));
    shapes.push(
      `<text x="12" y="${(y += 26)}" font-weight="bold">${title.replaceAll('`', '')}</text>`,
    );
    for (const [name, value] of medians(result)) {
      const width = Math.round((380 * speed(value)) / fastest);
      const fill = name.startsWith(OURS) ? '#0969da' : '#afb8c1';
      y += 19;
      shapes.push(
        `<text x="200" y="${y}" text-anchor="end">${name}</text>`,
        `<rect x="208" y="${y - 12}" width="${width}" height="15" fill="${fill}"/>`,
        `<text x="${214 + width}" y="${y}">${figure(value)} ${unit}</text>`,
      );
    }
  }
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 740 ${y + 20}" width="740" font-family="sans-serif" font-size="13" fill="#1f2328">
<title>Speed beside the peers. A longer bar is faster.</title>
<rect width="100%" height="100%" fill="#fff"/>
${shapes.join('\n')}
</svg>\n`;
}

/** Replaces the figures in docs/performance.md, and draws its chart. */
export async function writeDocs(results) {
  const speeds = results.filter(({ row }) => !row.isMemory);
  const memory = results.filter(({ row }) => row.isMemory);
  const filepath = join(docs, 'performance.md');
  const text = readFileSync(filepath, 'utf8').replace(
    /(?<=<!-- figures -->).*(?=<!-- end of figures -->)/s,
    () => `\n\n${tables(speeds, memory)}\n\n`,
  );
  writeFileSync(filepath, await format(text, { ...(await resolveConfig(filepath)), filepath }));
  writeFileSync(join(docs, 'performance.svg'), chart(speeds));
}
