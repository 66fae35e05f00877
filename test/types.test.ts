import { describe, expect, test } from '@jest/globals';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { projectDir, repoRoot } from './helpers/files';
import { start } from './helpers/programs';

const list = (dir) => (existsSync(join(repoRoot, dir)) ? readdirSync(join(repoRoot, dir)) : []);

/** Type-checks as a user's strict project would, against the built declarations. */
async function expectToCompile(sources, paths: string[] = []) {
  const compilerOptions = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    module: 'node20',
    moduleDetection: 'force',
    target: 'es2023',
    jsx: 'react-jsx',
    types: ['node'],
  };
  const files = [...Object.keys(sources), ...paths];
  const dir = projectDir({
    ...sources,
    'tsconfig.json': JSON.stringify({ compilerOptions, files }),
  });
  const tsc = start(process.execPath, [join(repoRoot, 'node_modules/typescript/bin/tsc')], {
    cwd: dir,
  });
  expect({ ...(await tsc.exited), output: tsc.output() }).toMatchObject({ code: 0, output: '' });
}

describe('type tests', () => {
  const typeTests = (name) =>
    list(`packages/${name}/test`)
      .filter((file) => /\.test-d\.tsx?$/.test(file))
      .map((file) => join(repoRoot, 'packages', name, 'test', file));

  test.each(list('packages').filter((name) => typeTests(name).length > 0))('%s', (name) =>
    expectToCompile({}, typeTests(name)),
  );
});

describe('code in the docs compiles', () => {
  // Each `ts` or `tsx` block is a module of its own, in a file named after its first line.
  function blocks(page) {
    const text = readFileSync(join(repoRoot, page), 'utf8');
    return [...text.matchAll(/^ *```(tsx?)\n(.*?)^ *```/gms)].map((match) => [
      `line-${text.slice(0, match.index).split('\n').length}.${match[1]}`,
      match[2],
    ]);
  }
  const pages = [
    'README.md',
    ...list('docs').map((name) => `docs/${name}`),
    ...['packages', 'examples'].flatMap((dir) => list(dir).map((it) => `${dir}/${it}/README.md`)),
  ].filter((page) => page.endsWith('.md') && existsSync(join(repoRoot, page)));

  test.each(pages.filter((page) => blocks(page).length > 0))('%s', (page) =>
    expectToCompile(Object.fromEntries(blocks(page))),
  );
});
