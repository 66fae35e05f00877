import { expect, test } from '@jest/globals';
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { projectDir, repoRoot, tempDir } from '../../../test/helpers/files';
import { start } from '../../../test/helpers/programs';
import { freePort, serve } from '../../../test/helpers/servers';
import { run, share } from './command';

async function expectRefusal(command, message: RegExp) {
  expect(await command.exited).toMatchObject({ code: 1 });
  expect(command.output()).toMatch(/^koalition: .+\n$/);
  expect(command.output()).toMatch(message);
}

test('--help and the README name the same flags', async () => {
  const command = run(['--help']);
  expect(await command.exited).toMatchObject({ code: 0 });
  const flags = (text) => new Set(text.match(/(?<![\w-])--[a-z][a-z-]+/g));
  const readme = readFileSync(join(repoRoot, 'packages/cli/README.md'), 'utf8');
  expect(flags(readme.match(/^\| `-.*?\|/gm)!.join())).toEqual(flags(command.output()));
});

test('--version is that of the nearest package.json', async () => {
  const manifest = JSON.parse(readFileSync(join(repoRoot, 'packages/cli/package.json'), 'utf8'));
  const own = run(['--version']);
  await own.exited;
  expect(own.output()).toBe(`${manifest.version}\n`);

  const host = projectDir({ 'package.json': '{ "type": "module", "version": "7.8.9" }' });
  for (const name of ['bin', 'dist']) {
    cpSync(join(repoRoot, 'packages/cli', name), join(host, 'dist/cli', name), { recursive: true });
  }
  const shipped = start(process.execPath, [join(host, 'dist/cli/bin/koalition.js'), '-v']);
  await shipped.exited;
  expect(shipped.output()).toBe('7.8.9\n');
});

test.each([
  ['--uplaod', /no option --uplaod/],
  ['--port', /--port needs a value/],
  ['--token --upload', /--token needs a value/],
  ['--port 70000', /--port must be a whole number from 0 to 65535, not "70000"/],
  ['--workers 0', /--workers must be/],
  ['--upload=no', /--upload takes no value/],
  ['--upload --max-size big', /--max-size must be like 500MB/],
  ['--upload --max-size 99TB --workers 2', /--max-size .*16TiB/],
  ['--upload --max-size 0', /would refuse every file/],
  ['--upload --types jpg', /--types must be like image/],
  ['--types image/*', /--types needs --upload/],
  ['--upload --site', /--site cannot go with --upload/],
  ['missing', /There is no folder .*missing/],
  ['a.txt', /a\.txt is a file/],
  ['a b', /Give one folder/],
])('%s gives one clear line', async (line, message) => {
  await expectRefusal(run(line.split(' '), { cwd: tempDir({ 'a.txt': '' }) }), message);
});

test('an empty KOALITION_TOKEN does not open the folder to all', async () => {
  await expectRefusal(run([tempDir()], { env: { KOALITION_TOKEN: '' } }), /KOALITION_TOKEN/);
});

test.each([[[]], [['--workers', '2']]])('a busy port gives one clear line %j', async (args) => {
  const { port } = await serve(() => {});
  const command = run([tempDir(), '--port', String(port), ...args]);
  await expectRefusal(command, new RegExp(`Port ${port} is in use`));
});

test('by default it shares the current folder on 127.0.0.1, at PORT', async () => {
  const PORT = String(await freePort());
  const command = run([], { cwd: tempDir({ 'a.txt': 'here' }), env: { PORT } });
  const [url] = await command.printed(/http:\S+(?=\n)/);
  expect(url).toBe(`http://127.0.0.1:${PORT}/`);
  expect(await (await fetch(`${url}a.txt`)).text()).toBe('here');
});

test('each request is one line of the log, whatever its URL holds', async () => {
  const server = await share([], { 'a.txt': 'a' });
  await server.send('/a.txt');
  await server.send('/b%0Ac%1B');
  await server.printed(/ 404 \d+ms\n/);
  expect(server.output().split('\n').slice(2, -1)).toEqual([
    expect.stringMatching(/^\d{4}-\S+Z 127\.0\.0\.1 GET \/a\.txt 200 \d+ms$/),
    expect.stringMatching(/ GET \/b%0Ac%1B 404 \d+ms$/),
  ]);
});

test('it goes on when nobody reads its log', async () => {
  const server = await share([], { 'a.txt': 'a' });
  server.child.stdout!.destroy();
  for (let i = 0; i < 3; i++) expect((await server.send('/a.txt')).text).toBe('a');
  expect(await server.stop()).toMatchObject({ code: 0 });
});
