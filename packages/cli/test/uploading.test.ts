import { expect, test } from '@jest/globals';
import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { tempDir } from '../../../test/helpers/files';
import { start } from '../../../test/helpers/programs';
import { bin, filesIn, picture, share } from './command';

const json = { Accept: 'application/json' };

test('a photo is stored in the folder of the URL, and its true type and size come back', async () => {
  const server = await share(['--upload'], { 'été 50%/old.txt': 'old' });
  const photo = await picture().jpeg().toBuffer();
  const { status, entries } = await server.post('/%C3%A9t%C3%A9%2050%25', { '写真.png': photo });
  expect(status).toBe(200);
  expect(entries[0].data).toMatchObject({
    key: '写真.png',
    mime: 'image/jpeg',
    size: photo.length,
  });
  expect((await server.send(entries[0].data.url)).bytes).toEqual(photo);
  expect(filesIn(server.dir)).toEqual(['été 50%/old.txt', 'été 50%/写真.png']);
});

test('nothing is overwritten, hidden or put elsewhere', async () => {
  const server = await share(['--upload'], { 'a.txt': 'old', 'docs/b.txt': 'b' });
  const names = ['a.txt', 'docs', '.htaccess', '../up.txt', '.koalition', '...'];
  const { entries } = await server.post('/', Object.fromEntries(names.map((it) => [it, 'new'])));
  const keys = ['a-1.txt', 'docs-1', 'htaccess', 'up.txt', 'koalition', 'file.txt'];
  expect(entries.map((it) => it.data.key)).toEqual(keys);
  expect(filesIn(server.dir)).toEqual([...keys, 'a.txt', 'docs/b.txt'].sort());
  expect(readFileSync(join(server.dir, 'a.txt'), 'utf8')).toBe('old');
});

test('only a folder that can be seen takes uploads', async () => {
  const before = { '.git/a': '', '.well-known/a': '', 'a.txt': '' };
  const server = await share(['--upload'], before);
  const outside = tempDir();
  symlinkSync(outside, join(server.dir, 'out'));
  for (const path of ['/no/', '/a.txt', '/.git/', '/.well-known/', '/out/', '/../', '/%2e%2e/']) {
    expect([path, (await server.post(path, { 'x.txt': 'x' })).status]).toEqual([path, 404]);
  }
  expect((await server.post('/%', { 'x.txt': 'x' })).status).toBe(400);
  expect((await server.send('/', {}, 'POST', 'raw')).status).toBe(415);
  expect((await server.send('/x.txt', {}, 'PUT', 'raw')).status).toBe(405);
  expect([filesIn(server.dir), filesIn(outside)]).toEqual([Object.keys(before), []]);
});

test('a form with no file, as when curl is given no @, is no success', async () => {
  const body = new FormData();
  body.append('file', 'photo.jpg');
  const response = await fetch((await share(['--upload'])).url, { method: 'POST', body });
  expect(response.status).toBe(400);
  expect(await response.text()).toContain('The form has no file');
});

test('--max-size and --types refuse single files, and the rest are stored', async () => {
  const server = await share(['--upload', '--max-size', '5kB', '--types', 'image/*, text/csv']);
  const { entries } = await server.post('/', {
    'big.csv': 'a,b\n'.repeat(100_000),
    'fake.jpg': 'only words',
    'real.png': await picture(8, 8).png().toBuffer(),
  });
  expect(entries.map((it) => it.error?.message)).toEqual([
    'The file is too large: the maximum is 5 kB.',
    'Files of type text/plain are not allowed. Allowed: image/*, text/csv.',
    undefined,
  ]);
  expect(filesIn(server.dir)).toEqual(['real.png']);

  const french = await server.post(
    '/',
    { 'big.csv': 'a,b\n'.repeat(2000) },
    { 'Accept-Language': 'fr' },
  );
  expect(french.entries[0].error.message).toBe('Ce fichier dépasse la taille maximale de 5 ko.');
});

test('a write that fails, as on a full disk, is no success and leaves nothing', async () => {
  const dir = tempDir();
  const limited = ['-c', 'ulimit -f 1000; exec "$@"', 'sh', process.execPath, bin];
  const server = start('/bin/sh', [...limited, dir, '--upload', '--port', '0'], { env: {} });
  const [url] = await server.printed(/http:\S+(?=\n)/);
  const post = (size) => {
    const body = new FormData();
    body.append('file', new Blob([Buffer.alloc(size)]), `${size}.bin`);
    return fetch(url, { method: 'POST', body });
  };
  const failed = await post(3_000_000);
  expect([failed.status, await failed.json()]).toMatchObject([500, { result: 'error' }]);
  await server.printed(/^koalition: Upload failed.*EFBIG/m);
  expect((await post(10)).status).toBe(200);
  expect(filesIn(dir)).toEqual(['10.bin']);
});

test('no upload changes what another URL serves, now or in a later read-only run', async () => {
  const style = 'a { color: red }\n'.repeat(200);
  const server = await share(['--upload'], { 'app.css': style, 'page.html': 'mine', 'page/a': '' });
  const notes = ['readme.MD', 'HEADER.html'];
  const names = ['index.html', 'index.htm', 'page.fr.html', 'about.html', 'app.css.br', ...notes];
  const { entries } = await server.post('/', {
    ...Object.fromEntries(names.map((it) => [it, '<html>theirs</html>'])),
    'app.css.gz': gzipSync('theirs'),
    'sum.ejs': '<%= 6 * 7 %>',
  });
  expect(entries.filter((it) => it.error)).toEqual([]);
  expect(filesIn(server.dir)).toEqual(expect.arrayContaining(['index.html', 'readme.MD']));

  for (const { url, send } of [server, await share([], server.dir)]) {
    const get = (path) => fetch(url + path, { headers: { 'Accept-Language': 'fr' } });
    expect(await (await get('/')).text()).not.toContain('theirs');
    expect(JSON.parse((await send('/', json)).text)).toMatchObject({ header: null, readme: null });
    expect(await (await get('/app.css')).text()).toBe(style);
    expect(await (await get('/page.html')).text()).toBe('mine');
    expect((await get('/page')).url).toBe(`${url}/page/`);
    expect((await get('/about')).status).toBe(404);
    expect(await (await get('/sum.ejs')).text()).toBe('<%= 6 * 7 %>');
  }
});

test('unfinished uploads cannot be fetched, listed or zipped', async () => {
  const server = await share(['--upload']);
  const { staged } = await server.beginUpload('a.txt');
  const tus = { 'Tus-Resumable': '1.0.0', 'Upload-Length': '9' };
  const create = (folder) => {
    const headers = { ...tus, 'Upload-Metadata': `folder ${btoa(folder)}` };
    return server.send('/.koalition/uploads', headers, 'POST');
  };
  expect((await create('/.koalition/')).status).toBe(400);
  const created = await create('/');
  expect(created.status).toBe(201);

  const own = filesIn(server.dir);
  expect(own).toEqual(expect.arrayContaining([staged, expect.stringMatching(/\.tus\/data$/)]));
  for (const name of own) expect((await server.send(`/${name}`)).status).toBe(404);
  expect((await server.send(created.headers.location)).status).toBe(405);
  expect(JSON.parse((await server.send('/', json)).text).entries).toEqual([]);
  expect((await server.send('/?zip')).text).not.toContain('.koalition');
});
