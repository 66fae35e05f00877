// An empty project outside the repository, used as a user would use it.
import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../repo.js';

// npm passes its settings to scripts in variables, and those of this repository are not a user's.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([key]) => !/^npm_(package|lifecycle|config_(local_prefix|allow))/.test(key),
  ),
);

/** Runs a program to its end, and gives what it printed. Throws if it fails. */
export function exec(cwd, command, ...args) {
  const result = spawnSync(command, args, { cwd, env, encoding: 'utf8', timeout: 900_000 });
  if (result.error) throw result.error;
  assert.equal(result.status, 0, `${command} ${args.join(' ')}\n${result.stdout}${result.stderr}`);
  return result;
}

export const tool = (name) => join(root, 'node_modules', '.bin', name);

export function createProject(dir, specs) {
  mkdirSync(join(dir, 'shared'));
  writeFileSync(join(dir, 'package.json'), '{ "private": true }');
  install(dir, specs);
}

export function install(dir, specs) {
  const flags = ['--no-audit', '--no-fund', '--prefer-offline'];
  const { stderr } = exec(dir, 'npm', 'install', ...flags, ...specs);
  assert.doesNotMatch(stderr, /EBADENGINE/);
}

/** `import` and `require` give the same function and named exports, and both have types. */
export function checkLoading(dir, specifiers) {
  writeFileSync(
    join(dir, 'load.cjs'),
    `const assert = require('node:assert/strict');
    for (const specifier of ${JSON.stringify(specifiers)}) {
      const required = require(specifier);
      import(specifier).then(({ default: main, 'module.exports': _, ...named }) => {
        if (!specifier.endsWith('/common')) assert.equal(typeof main, 'function', specifier);
        if (main) assert.equal(required, main, specifier);
        for (const key in named) assert.equal(required[key], named[key], specifier + ' ' + key);
      });
    }`,
  );
  exec(dir, process.execPath, 'load.cjs');

  const lines = (line) => specifiers.map((it, at) => line(`m${at}`, it)).join('\n');
  writeFileSync(
    join(dir, 'types.mts'),
    lines((name, it) => `export * as ${name} from '${it}';`),
  );
  writeFileSync(
    join(dir, 'types.cts'),
    lines((name, it) => `export import ${name} = require('${it}');`),
  );
  // Declarations are checked too, so that a missing `@types` dependency shows.
  const compilerOptions = { strict: true, noEmit: true, module: 'node20', types: ['node'] };
  const files = ['types.mts', 'types.cts'];
  writeFileSync(join(dir, 'tsconfig.json'), JSON.stringify({ compilerOptions, files }));
  exec(dir, tool('tsc'));
}

/** Starts a server that prints its URL, uploads a file, and fetches it back. */
export async function checkRoundTrip(dir, command, ...args) {
  const server = spawn(command, args, { cwd: dir, env, stdio: ['ignore', 'pipe', 'inherit'] });
  const closed = once(server, 'close');
  try {
    const signal = AbortSignal.timeout(60_000);
    const url = await new Promise((resolve, reject) => {
      server.stdout.on('data', (text) => {
        const match = /http:\/\/127\.0\.0\.1:\d+/.exec(text);
        if (match) resolve(match[0]);
      });
      closed.then(() => reject(new Error(`${command} ended without printing a URL.`)), reject);
      signal.addEventListener('abort', () => reject(signal.reason));
    });
    const name = `写真 ${randomBytes(4).toString('hex')}.bin`;
    const content = randomBytes(300_000);
    const body = new FormData();
    body.append('file', new Blob([content]), name);
    const answer = await (await fetch(url, { method: 'POST', body, signal })).json();
    assert.equal(answer.success.file[0].data.size, content.length);
    const fetched = await fetch(`${url}/${encodeURIComponent(name)}`, { signal });
    assert.ok(content.equals(Buffer.from(await fetched.arrayBuffer())));
  } finally {
    server.kill();
    await closed;
  }
}

/** The round trip through a program of the user's own, by `import` and by `require`. */
export async function checkOwnServer(dir, scope) {
  const program = `
    const storage = upload.diskStorage({ directory: 'shared', name: 'original' });
    const app = new Koa().use(upload({ storage })).use(classicServer('shared'));
    const server = app.listen(0, '127.0.0.1', () => console.log('http://127.0.0.1:' + server.address().port));`;
  const modules = [
    ['Koa', 'koa'],
    ['upload', `${scope}/upload`],
    ['classicServer', `${scope}/classic-server`],
  ];
  for (const [file, load] of [
    ['server.mjs', ([name, from]) => `import ${name} from '${from}';`],
    ['server.cjs', ([name, from]) => `const ${name} = require('${from}');`],
  ]) {
    writeFileSync(join(dir, file), modules.map(load).join('\n') + program);
    await checkRoundTrip(dir, process.execPath, file);
  }
}
