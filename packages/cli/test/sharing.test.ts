import { expect, test } from '@jest/globals';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { filesIn, picture, share } from './command';

test('without --upload it lists, sends and zips, and changes nothing', async () => {
  const server = await share([], { 'docs/a.txt': 'first', '.env': 'secret' });
  const page = await server.send('/docs/', { 'Accept-Language': 'fr-CA,en;q=0.5' });
  expect(page.text).toMatch(/<html lang="fr">[^]*aria-label="Grille"[^]*a\.txt/);
  expect(page.text).not.toContain('type="file"');
  expect((await server.send('/docs/a.txt')).text).toBe('first');
  expect((await server.send('/.env')).status).toBe(404);
  const missing = await server.send('/no', { Accept: 'text/html', 'Accept-Language': 'de' });
  expect(missing.headers).toMatchObject({
    'content-language': 'de',
    vary: expect.stringContaining('Accept-Language'),
  });

  const zip = await server.send('/?zip');
  expect(zip.headers['content-type']).toBe('application/zip');
  expect(zip.text).toContain('docs/a.txt');
  expect(zip.text).not.toContain('.env');

  const refused = await server.post('/', { 'b.txt': 'b' });
  expect(refused).toMatchObject({ status: 405, headers: { allow: 'GET, HEAD' } });
  expect(filesIn(server.dir)).toEqual(['.env', 'docs/a.txt']);
});

test('a page is inert and is no index, unless --site vouches for it', async () => {
  const files = { 'index.html': '<h1>Mine</h1>', 'docs/README': 'My words' };
  const [plain, site] = await Promise.all([share([], files), share(['--site'], files)]);
  expect((await plain.send('/')).text).toContain('id="entries"');
  const { headers } = await plain.send('/index.html', { 'Accept-Language': 'fr' });
  expect(headers['content-security-policy']).toMatch(/^sandbox (?!.*allow-scripts)/);
  expect(headers['content-language']).toBeUndefined();

  expect((await plain.send('/docs/')).text).not.toContain('My words');

  expect((await site.send('/docs/')).text).toContain('My words');
  const home = await site.send('/');
  expect(home.text).toBe('<h1>Mine</h1>');
  expect(home.headers['content-security-policy']).toBeUndefined();
});

test('a thumbnail is small, upright, free of EXIF, and follows its file', async () => {
  const photo = await picture(1600, 800).withMetadata({ orientation: 6 }).jpeg().toBuffer();
  const server = await share([], { 'été #1.jpg': photo });
  const thumbnail = async () => {
    const [, src] = /<img class="icon" src="([^"]+)"/.exec((await server.send('/')).text)!;
    const { format, width, height, exif } = await sharp(
      (await server.send(`/${src}`)).bytes,
    ).metadata();
    return { src, format, width, height, exif };
  };
  const before = await thumbnail();
  expect(before).toMatchObject({ format: 'webp', width: 160, height: 320, exif: undefined });

  writeFileSync(join(server.dir, 'été #1.jpg'), await picture(100, 50).jpeg().toBuffer());
  const after = await thumbnail();
  expect(after).toMatchObject({ width: 100, height: 50 });
  expect(after.src).not.toBe(before.src);
  expect(filesIn(server.dir)).toEqual(['été #1.jpg']);
});

test('many thumbnails at once each show their own picture', async () => {
  const formats = ['jpeg', 'png', 'webp', 'gif', 'tiff', 'avif'] as const;
  const files = {};
  for (const [i, it] of formats.entries()) {
    files[`a.${it}`] = await picture(40 + i, 40)
      .toFormat(it)
      .toBuffer();
  }
  const server = await share([], files);
  const widths = [...formats, ...formats].map(async (it) => {
    return (await sharp((await server.send(`/a.${it}?thumbnail`)).bytes).metadata()).width;
  });
  expect(await Promise.all(widths)).toEqual([40, 41, 42, 43, 44, 45, 40, 41, 42, 43, 44, 45]);
});

test('what is hidden, damaged, disguised or too costly has no thumbnail', async () => {
  const good = await picture().png().toBuffer();
  const server = await share([], {
    '.hidden.png': good,
    'good.png': good,
    'damaged.jpg': 'no picture',
    'disguised.png': `<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"><image href=".hidden.png"/></svg>`,
    'costly.png': await picture(6000, 4000)
      .png({ progressive: true, compressionLevel: 1 })
      .toBuffer(),
  });
  const statuses: number[] = [];
  for (const name of ['.hidden.png', 'damaged.jpg', 'disguised.png', 'costly.png', 'good.png']) {
    statuses.push((await server.send(`/${name}?thumbnail`)).status);
  }
  expect(statuses).toEqual([404, 415, 415, 415, 200]);
});

const onLinux = process.platform === 'linux' ? test : test.skip;

onLinux('the server loads no sharp to start or for thumbnails', async () => {
  const server = await share(['--upload'], { 'a.png': await picture().png().toBuffer() });
  expect((await server.send('/a.png?thumbnail')).status).toBe(200);
  const libraries = (pid) => readFileSync(`/proc/${pid}/maps`, 'utf8');
  expect(libraries(process.pid)).toContain('libvips');
  expect(libraries(server.child.pid)).not.toContain('libvips');
});
