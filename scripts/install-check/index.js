// Proves each way of installing, in empty folders: every package from its own tarball, and the
// root from a tarball and from git. The git install takes the last commit, not the working tree.
import assert from 'node:assert/strict';
import { mkdtempSync, readdirSync, rmSync, existsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { listPackages, readManifest, root } from '../repo.js';
import {
  checkLoading,
  checkOwnServer,
  checkRoundTrip,
  createProject,
  exec,
  install,
  tool,
} from './project.js';

const scratch = mkdtempSync(join(tmpdir(), 'koalition-install-'));
const packages = listPackages();
const { dependencies, devDependencies } = readManifest(root);

/** What the user brings, in the version that the tests use. */
const usersOwn = (name) => `${name}@${devDependencies[name] ?? dependencies[name]}`;

function pack(dir) {
  const { name, version } = readManifest(dir);
  exec(dir, 'npm', 'pack', '--pack-destination', scratch);
  const tarball = join(scratch, `${name.replace('@', '').replace('/', '-')}-${version}.tgz`);
  exec(root, tool('publint'), 'run', '--strict', tarball);
  return tarball;
}

/** The package itself and the Koalition packages that it needs. */
function withSiblings(name) {
  const { manifest } = packages.find((it) => it.name === name);
  const siblings = Object.keys(manifest.dependencies ?? {}).filter((it) =>
    it.startsWith('@koalition/'),
  );
  return [...new Set([name, ...siblings.flatMap((it) => withSiblings(it.split('/')[1]))])];
}

async function inProject(title, specs, check) {
  const dir = mkdtempSync(join(scratch, 'project-'));
  createProject(dir, [...specs, usersOwn('@types/node')]);
  await check(dir);
  rmSync(dir, { recursive: true });
  console.log(`ok  ${title}`);
}

function checkCommand(dir) {
  const bin = join(dir, 'node_modules', '.bin', 'koalition');
  assert.match(exec(dir, bin, '--version').stdout, /\d+\.\d+\.\d+/);
  return checkRoundTrip(dir, bin, 'shared', '--upload', '--port', '0');
}

const isLibrary = ({ manifest }) => manifest.exports?.['.'] !== undefined;

try {
  const rootTarball = pack(root);
  const tarballs = Object.fromEntries(packages.map(({ name, dir }) => [name, pack(dir)]));
  const tarballsOf = (...names) =>
    [...new Set(names.flatMap(withSiblings))].map((it) => tarballs[it]);

  for (const it of packages) {
    const { name, manifest } = it;
    const peers = Object.keys(manifest.peerDependencies ?? {})
      .filter((peer) => !manifest.peerDependenciesMeta?.[peer]?.optional)
      .map(usersOwn);
    await inProject(manifest.name, [...tarballsOf(name), ...peers], async (dir) => {
      assert.deepEqual(
        readdirSync(join(dir, 'node_modules/@koalition')).sort(),
        withSiblings(name).sort(),
      );
      assert.equal(
        existsSync(join(dir, 'node_modules/sharp')),
        withSiblings(name).includes('upload'),
      );
      if (manifest.bin) await checkCommand(dir);
      if (!isLibrary(it)) return;
      exec(root, tool('attw'), tarballs[name], '--profile', 'esm-only');
      checkLoading(dir, [manifest.name]);
    });
  }
  await inProject(
    'upload and classic-server together',
    [...tarballsOf('upload', 'classic-server'), usersOwn('koa')],
    (dir) => checkOwnServer(dir, '@koalition'),
  );

  for (const [title, spec] of [
    ['koalition from a tarball', rootTarball],
    ['koalition from git', `git+${pathToFileURL(root).href}`],
  ]) {
    await inProject(title, [spec], async (dir) => {
      assert.ok(!existsSync(join(dir, 'node_modules/@aws-sdk')), 'The AWS SDK came uninvited.');
      await checkCommand(dir);
      await checkOwnServer(dir, 'koalition');
      install(dir, [usersOwn('@aws-sdk/client-s3')]);
      checkLoading(
        dir,
        packages.filter(isLibrary).map(({ name }) => `koalition/${name}`),
      );
    });
  }
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
