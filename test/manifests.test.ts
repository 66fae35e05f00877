import { expect, test } from '@jest/globals';
import { readdirSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { join } from 'node:path';
import { repoRoot } from './helpers/files';

const read = (...path) => readFileSync(join(repoRoot, ...path), 'utf8');
const root = JSON.parse(read('package.json'));
const packages = readdirSync(join(repoRoot, 'packages')).map((name) => ({
  name,
  manifest: JSON.parse(read('packages', name, 'package.json')),
}));

/** The distinct `name@range` of other people's packages in one list of these manifests. */
function outside(key, manifests) {
  const entries = manifests.flatMap((manifest) => Object.entries(manifest[key] ?? {}));
  const specs = entries
    .map((entry) => entry.join('@'))
    .filter((it) => !it.startsWith('@koalition/'));
  return new Set(specs);
}

test('the root repeats the dependencies of the packages', () => {
  const manifests = packages.map((it) => it.manifest);
  expect(outside('dependencies', [root])).toEqual(outside('dependencies', manifests));
  // The command depends on Koa, so the root has it already.
  const peers = [...outside('peerDependencies', manifests)].filter((it) => !it.startsWith('koa@'));
  expect(outside('peerDependencies', [root])).toEqual(new Set(peers));
  for (const name of Object.keys(root.peerDependencies)) {
    expect(root.peerDependenciesMeta[name]).toEqual({ optional: true });
  }
});

test.each(packages)(
  '$name declares what it imports, and depends on nothing else',
  ({ name, manifest }) => {
    const source = readdirSync(join(repoRoot, 'packages', name, 'src'), { recursive: true })
      .filter((file) => /\.tsx?$/.test(file as string))
      .map((file) => read('packages', name, 'src', file))
      .join('\n')
      .replace(/^\s*(\/\/|\/?\*).*/gm, '');
    const specifiers = source.matchAll(
      /(?:\bfrom |\bimport ?\(?|(?:meta|\))\.resolve\()'((?:@[\w-]+\/)?\w[\w.:-]*)[^' ]*'/g,
    );
    const imported = [...new Set([...specifiers].map((it) => it[1]))].filter(
      (it) => !isBuiltin(it),
    );
    const dependencies = Object.keys(manifest.dependencies ?? {});
    const declared = [...dependencies, ...Object.keys(manifest.peerDependencies ?? {})];
    expect(imported.filter((it) => !declared.includes(it))).toEqual([]);
    expect(
      dependencies.filter((it) => !imported.includes(it) && !it.startsWith('@types/')),
    ).toEqual([]);
  },
);
