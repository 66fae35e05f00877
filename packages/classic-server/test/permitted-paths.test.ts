import { expect, test } from '@jest/globals';
import { execFileSync } from 'node:child_process';
import { chmodSync, renameSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import classicServer from '@koalition/classic-server';
import fc from 'fast-check';
import { afterTest } from '../../../test/helpers/cleanup';
import { projectDir, tempDir } from '../../../test/helpers/files';
import { start } from '../../../test/helpers/programs';
import { app, NEXT, request, site } from './site';

/** A root with secrets inside it and beside it, and links to all of them. */
async function guarded(options = {}) {
  const top = tempDir({
    'secret.txt': 'SECRET',
    'www-private/x': 'SECRET',
    'www/open.txt': 'open',
    'www/.env': 'SECRET',
    'www/.git/x': 'SECRET',
    'www/api/x': 'SECRET',
    'www/sub/private/x': 'SECRET',
    'www/sub/x': 'open',
  });
  const root = join(top, 'www');
  const links = {
    out: '../secret.txt',
    up: '..',
    sibling: '../www-private',
    env: '.env',
    'to-api': 'api',
    inside: 'open.txt',
    'to-sub': 'sub',
  };
  for (const [name, target] of Object.entries(links)) symlinkSync(target, join(root, name));
  const server = classicServer(root, { urlsReserved: ['/api', 'sub/private/'], ...options });
  return { top, root, middleware: server, ...(await app(server)) };
}

test('hidden and outside paths go to next(), however they are spelled', async () => {
  const { status } = await guarded();
  const paths = `/../secret.txt /%2e%2e/secret.txt /..%2fsecret.txt /..%5csecret.txt /../open.txt
    /sub/../../secret.txt /%252e%252e/secret.txt /../www-private/x /out /up/secret.txt /sibling/x
    /api /api/ /api/x /%61pi/x //api/x /./api/x /sub/../api/x /api%2Fx /API/x /api/% /to-api/x
    /sub/private/x /sub//private/x /to-sub/private/x /.env /%2eenv /.git/x /.git/ /env /sub%2Fx`;
  for (const path of paths.split(/\s+/)) expect([path, await status(path)]).toEqual([path, NEXT]);
  for (const path of ['/inside', '/to-sub/x', '/sub/../open.txt', '//sub//x']) {
    expect([path, await status(path)]).toEqual([path, 200]);
  }
});

test('no path made of these pieces gives a secret or a server error', async () => {
  const { get } = await guarded({ extensions: ['txt'], multiViews: true, index: 'x' });
  const pieces = `/ / / / .. . %2e %2f %5c \\ % %00 api %61pi API x .env env up out secret sub
    private to-sub to-api www www-private`.split(/\s+/);
  const paths = fc.array(fc.constantFrom(...pieces), { maxLength: 8 });
  await fc.assert(
    fc.asyncProperty(paths, async (path) => {
      const { status, text } = await get(`/${path.join('')}`);
      expect([200, 301, 400, NEXT]).toContain(status);
      expect(text).not.toContain('SECRET');
    }),
    { seed: 3, numRuns: 400 },
  );
});

test('listings show only what can be fetched', async () => {
  const { names } = await guarded();
  for (const order of ['', '?C=M']) {
    const shown = await names(`/${order}`);
    expect(shown.sort()).toEqual(['inside', 'open.txt', 'sub', 'to-sub']);
    expect(await names(`/sub/${order}`)).toEqual(['x']);
    expect(await names(`/to-sub/${order}`)).toEqual(['x']);
  }
});

test('index files, sidecars, variants, clean URLs, notes and the fallback obey it too', async () => {
  const { top, root, get } = await guarded({
    index: 'index.html',
    precompressed: true,
    multiViews: true,
    extensions: ['html'],
    fallback: 'app.html',
  });
  writeFileSync(join(top, 'secret.txt'), 'SECRET');
  for (const name of ['index.html', 'open.txt.gz', 'p.fr.html', 'c.html', 'README', 'app.html']) {
    symlinkSync('../secret.txt', join(root, name));
  }
  const headers = { accept: 'text/html', 'accept-encoding': 'gzip', 'accept-language': 'fr' };
  expect((await get('/', { accept: 'text/html' })).text).not.toContain('SECRET');
  expect((await get('/open.txt', headers)).text).toBe('open');
  for (const path of ['/p', '/c', '/route']) expect((await get(path, headers)).status).toBe(NEXT);
});

test('a reserved name covers every spelling that a disk may take as the same', async () => {
  const spellings = ['CAFÉ', 'cafe\u0301', 'ca\u200cfé', 'STRASSE', 'STRAẞE'];
  const files = Object.fromEntries([...spellings, 'cafés'].map((name) => [`${name}/x`, '']));
  const { status, names } = await site(files, { urlsReserved: ['/café', '/straße'] });
  for (const name of spellings) expect(await status(`/${encodeURI(name)}/x`)).toBe(NEXT);
  expect(await names('/')).toEqual(['cafés']);
});

test("symlinks: 'follow' leaves the root, but opens no hidden path", async () => {
  const { get, status, names } = await guarded({ symlinks: 'follow' });
  expect((await get('/out')).text).toBe('SECRET');
  expect(await names('/sibling/')).toEqual(['x']);
  for (const path of ['/env', '/to-api/x', '/up/www/api/x', '/../secret.txt']) {
    expect(await status(path)).toBe(NEXT);
  }
});

test('dotfiles can be allowed, and /.well-known/ always is', async () => {
  const files = { '.a': '', '.well-known/b': '', '.well-known/.c': '', 'd/.well-known/e': '' };
  const statuses = ({ status }) => Promise.all(Object.keys(files).map((it) => status(`/${it}`)));
  expect(await statuses(await site(files))).toEqual([NEXT, 200, NEXT, NEXT]);
  expect(await statuses(await site(files, { dotfiles: 'allow' }))).toEqual([200, 200, 200, 200]);
});

test('a root that is a link follows it when it moves', async () => {
  const top = tempDir({ '.releases/1/a': 'one', '.releases/2/a': 'two' });
  symlinkSync('.releases/1', join(top, 'current'));
  const { get, names } = await app(classicServer(join(top, 'current')));
  expect((await get('/a')).text).toBe('one');
  symlinkSync('.releases/2', join(top, 'next'));
  renameSync(join(top, 'next'), join(top, 'current'));
  expect((await get('/a')).text).toBe('two');
  expect(await names('/')).toEqual(['a']);
});

test.each(['/%', '/%zz', '/a%00.txt', '/%c0%ae%c0%ae/x', '/%ed%a0%80'])(
  '%s gets 400',
  async (path) => {
    const { get } = await site({});
    expect(await get(path)).toMatchObject({ status: 400, text: expect.stringContaining('NUL') });
  },
);

test('odd entries break no listing and hang no request', async () => {
  const { root, json, status } = await site({ 'a.txt': '' }, { zip: true, index: 'fifo' });
  symlinkSync('nowhere', join(root, 'dangling'));
  symlinkSync('loop', join(root, 'loop'));
  execFileSync('mkfifo', [join(root, 'fifo'), join(root, 'README')]);
  if (process.platform === 'linux') writeFileSync(Buffer.from(`${root}/caf\xe9`, 'latin1'), '');
  expect(await json('/')).toMatchObject({ total: 1, entries: [{ name: 'a.txt' }] });
  for (const path of ['/dangling', '/loop', '/fifo']) expect(await status(path)).toBe(NEXT);
  expect(await status('/?zip')).toBe(200);
});

test('what the process may not read gets 403, and breaks no listing or archive', async () => {
  const root = tempDir({ 'open.txt': '', README: 'x', 'closed/x': '' });
  chmodSync(root, 0o755);
  for (const name of ['README', 'closed']) chmodSync(join(root, name), 0);
  afterTest(() => chmodSync(join(root, 'closed'), 0o755));
  // Root may read everything, so the server is a process that can give that up.
  const dir = projectDir({
    'server.mjs': `import classicServer from '@koalition/classic-server'; import Koa from 'koa';
      if (process.getuid() === 0) process.setuid(65534);
      const app = new Koa().use(classicServer(process.argv[2], { zip: true }));
      const server = app.listen(0, '127.0.0.1', () => console.log(server.address().port));`,
  });
  const [port] = await start(process.execPath, [join(dir, 'server.mjs'), root]).printed(/^\d+$/m);
  const get = (path) => request(port, path, { accept: 'application/json' });
  expect(JSON.parse((await get('/')).text)).toMatchObject({ total: 3, readme: null });
  const paths = ['/README', '/closed/', '/closed/?zip', '/closed/x', '/?zip'];
  const answers = await Promise.all(paths.map(get));
  expect(answers.map((answer) => answer.status)).toEqual([403, 403, 403, 404, 200]);
});

test('locate gives the same decision to other middleware', async () => {
  const template = { ext: ['txt'], render() {} };
  const { root, middleware } = await guarded({ urlPrefix: '/files', template });
  const locate = (path) => middleware.locate(path);
  expect(await locate('/files')).toMatchObject({ type: 'directory', path: root });
  expect(await locate('/files/to-sub/')).toMatchObject({ path: join(root, 'sub') });
  expect(await locate('/files/s%75b/x')).toMatchObject({ type: 'file', stats: { size: 4 } });
  expect(await locate('/files/inside')).toMatchObject({ type: 'template' });
  for (const path of ['api/', '.git/', 'up/', 'missing', 'sub/x/', '../sub/x', 'sub%2Fx']) {
    expect(await locate(`/files/${path}`)).toBeUndefined();
  }
  await expect(locate('/files/%')).rejects.toMatchObject({ status: 400, expose: true });
});
