import { expect, test } from '@jest/globals';
import { createHash, randomBytes } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { launchBrowser } from '../../../test/helpers/browser';
import { tempDir } from '../../../test/helpers/files';
import { describeWith } from '../../../test/helpers/programs';
import { serve } from '../../../test/helpers/servers';
import { until } from '../../../test/helpers/until';
import { filesIn, picture, share } from './command';

const MiB = 2 ** 20;
const hash = (path) => createHash('sha256').update(readFileSync(path)).digest('hex');

async function visit(url: string, options = {}) {
  const page = await (await launchBrowser()).newPage({ locale: 'en', ...options });
  const errors: string[] = [];
  page.on('pageerror', (error) => errors.push(error.message));
  page.on('console', (line) => /Content Security/.test(line.text()) && errors.push(line.text()));
  page.on('dialog', (dialog) => void dialog.accept());
  await page.goto(url);
  return {
    page,
    errors,
    /** The status of a file's row, once the row is in this state. */
    status: (name, state) =>
      page.locator(`li[data-state=${state}]`, { hasText: name }).locator('.status').textContent(),
    choose: async (files: string[] | Record<string, string | Buffer>) => {
      const dir = Array.isArray(files) ? '' : tempDir(files);
      const paths = dir ? Object.keys(files).map((name) => join(dir, name)) : (files as string[]);
      await page.locator('#drop.live input').setInputFiles(paths);
    },
    limitSpeed: async (uploadThroughput: number) => {
      const session = await page.context().newCDPSession(page);
      const line = { offline: false, latency: 0, downloadThroughput: -1, uploadThroughput };
      await session.send('Network.emulateNetworkConditions', line);
      return () =>
        session.send('Network.emulateNetworkConditions', { ...line, uploadThroughput: -1 });
    },
  };
}

/** How many bytes of a resumable upload the server holds. */
function received(dir: string) {
  const data = filesIn(dir).find((name) => name.endsWith('.tus/data'));
  return data ? statSync(join(dir, data)).size : 0;
}

describeWith(['chromium'], 'the page', () => {
  test('takes several files, says why it refuses one, and shows thumbnails', async () => {
    const photo = await picture().jpeg().toBuffer();
    const args = ['--upload', '--types', 'image/*', '--max-size', '1MB'];
    const server = await share(args, { 'trip/a.jpg': photo, 'trip/broken.png': 'no picture' });
    const { page, errors, choose, status } = await visit(`${server.url}/trip/`);
    const markup = '<img src=x onerror=alert(1)>.txt';
    await choose({
      'a.jpg': photo,
      'b.jpg': photo,
      [markup]: 'text',
      'c.mp4': Buffer.alloc(17 * MiB),
    });

    expect(await status('a.jpg', 'stored')).toBe('Stored as a-1.jpg');
    expect(await status('b.jpg', 'stored')).toBe('Stored');
    expect(await status(markup, 'refused')).toMatch(/text\/plain are not allowed/);
    expect(await status('c.mp4', 'refused')).toBe('The file is too large: the maximum is 1 MB.');
    const top = page.locator('#transfers li').first();
    expect(await top.getAttribute('data-state')).toBe('refused');
    await page.getByText('4 items').waitFor();
    const widths = () =>
      page.$$eval('#entries img', (all) => all.map((it: any) => it.naturalWidth));
    await until(async () => (await widths()).join() === '320,320,320');
    expect(filesIn(server.dir)).toEqual(
      ['a-1.jpg', 'a.jpg', 'b.jpg', 'broken.png'].map((it) => `trip/${it}`),
    );

    const thumbnailWidth = async () =>
      (await page.locator('#entries img').first().boundingBox())!.width;
    expect(await thumbnailWidth()).toBeGreaterThan(100);
    await page.getByRole('radio', { name: 'List' }).check();
    await page.reload();
    expect(await thumbnailWidth()).toBeLessThan(50);
    expect(errors).toEqual([]);
  });

  test('takes a drop, in French and at the width of a phone', async () => {
    const server = await share(['--upload']);
    const { page, status } = await visit(server.url, {
      locale: 'fr',
      viewport: { width: 320, height: 640 },
    });
    expect(await page.locator('#drop.live').innerText()).toMatch(/Choisissez[^]*8\sGio/);
    const name = `${'très-long_'.repeat(12)}.txt`;
    const dataTransfer = await page.evaluateHandle(
      `{ const it = new DataTransfer(); it.items.add(new File(['salut'], '${name}')); it }`,
    );
    await page.dispatchEvent('h1', 'drop', { dataTransfer });
    expect(await status(name, 'stored')).toBe('Enregistré');
    await page.getByRole('link', { name }).waitFor();
    for (const view of ['Grille', 'Liste']) {
      await page.getByRole('radio', { name: view }).check();
      expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(320);
    }
    expect(await page.locator('#nothing').isVisible()).toBe(false);
  });

  test.each([8, 20])('shows the progress of %i MiB, and cancels without a trace', async (size) => {
    const server = await share(['--upload']);
    const { page, choose, status, limitSpeed } = await visit(server.url);
    await limitSpeed(MiB / 4);
    await choose({ 'big.bin': randomBytes(size * MiB) });
    await until(async () => /^[1-9]\d?%$/.test((await status('big.bin', 'sending'))!));
    await page.getByRole('button', { name: 'Cancel' }).click();
    expect(await status('big.bin', 'stopped')).toBe('Cancelled');
    await until(() => filesIn(server.dir).length === 0);
    await page.reload();
    await page.locator('#drop.live').waitFor();
    expect([await page.locator('#transfers li').count(), filesIn(server.dir)]).toEqual([0, []]);
  });

  test('resumes a large file after a reload and a restart', async () => {
    const args = ['--upload', '--token', 'secret'];
    const first = await share(args, { 'été/old.txt': '' });
    const source = join(tempDir({ 'film.bin': randomBytes(20 * MiB) }), 'film.bin');
    const { page, errors, choose, status, limitSpeed } = await visit(
      `${first.url}/été/#token=secret`,
    );
    const lift = await limitSpeed(MiB);
    await choose([source]);
    await until(() => received(first.dir) > 0);
    await page.reload();
    expect(await status('film.bin', 'stopped')).toMatch(/^Interrupted/);
    await first.stop();
    const kept = received(first.dir);

    await share([...args, '--port', String(first.port), '--workers', '2'], first.dir);
    await lift();
    const patch = page.waitForRequest((request) => request.method() === 'PATCH');
    await choose([source]);
    expect((await patch).headers()['upload-offset']).toBe(String(kept));
    expect(await status('film.bin', 'stored')).toBe('Stored');
    expect(hash(join(first.dir, 'été/film.bin'))).toBe(hash(source));
    expect(await page.locator('#transfers li').count()).toBe(1);
    await until(() => filesIn(first.dir).length === 2);
    expect(errors).toEqual([]);
  }, 120_000);

  test('reads version 1 of its records in localStorage', async () => {
    const { page, status } = await visit((await share(['--upload'])).url);
    await page.evaluate(`
      localStorage['koalition:v1:/:["new.bin",20000000,1]'] = '{"url":"/a","at":${Date.now()}}';
      localStorage['koalition:v1:/:["old.bin",20000000,1]'] = '{"url":"/b","at":1}';
      localStorage['koalition:v1:/in/:["far.bin",20000000,1]'] = '{"url":"/c","at":${Date.now()}}';
    `);
    await page.reload();
    expect(await status('new.bin', 'stopped')).toMatch(/^Interrupted/);
    expect(await page.locator('#transfers bdi').allTextContents()).toEqual(['new.bin']);
  });

  test('plays and downloads files behind a login, although they are sandboxed', async () => {
    const header =
      '52494646 a43e0000 57415645 666d7420 10000000 01000100 401f0000 401f0000 01000800';
    const start = Buffer.from(`${header} 64617461 803e0000`.replaceAll(' ', ''), 'hex');
    const files = { 'a.wav': Buffer.concat([start, Buffer.alloc(16_000, 128)]), 'b.bin': 'b' };
    const server = await share(['--token', 'secret'], files);
    const { page } = await visit(`${server.url}/#token=secret`);
    const download = page.waitForEvent('download');
    await page.getByRole('link', { name: 'b.bin' }).click();
    expect(readFileSync(await (await download).path(), 'utf8')).toBe('b');
    await page.getByRole('link', { name: 'a.wav' }).click();
    await until(
      async () => (await page.evaluate('document.querySelector("video").duration')) === 2,
    );
  });

  test('offers to try again when the server was away, or the login has ended', async () => {
    const args = ['--upload', '--token', 'secret'];
    const first = await share(args);
    const { page, choose, status } = await visit(`${first.url}/#token=secret`);
    await page.locator('#drop.live').waitFor();
    await first.stop();
    await choose({ 'a.txt': 'a' });
    expect(await status('a.txt', 'failed')).toBe('The connection was lost.');
    await share([...args, '--port', String(first.port)], first.dir);
    await page.getByRole('button', { name: 'Try again' }).click();
    expect(await status('a.txt', 'stored')).toBe('Stored');

    await page.context().clearCookies();
    await choose({ 'b.txt': 'b' });
    expect(await status('b.txt', 'failed')).toMatch(/^You are logged out/);
  });

  test('logs in and uploads without JavaScript', async () => {
    const server = await share(['--upload', '--token', 'secret', '--max-size', '5'], {
      'in/a': '',
    });
    const { page } = await visit(`${server.url}/in/`, { javaScriptEnabled: false });
    async function logIn(token) {
      await page.getByLabel('Token').fill(token);
      await page.getByRole('button', { name: 'Log in' }).click();
    }
    async function send(name, content) {
      const file = { name, mimeType: 'text/plain', buffer: Buffer.from(content) };
      await page.locator('[type=file]').setInputFiles(file);
      await page.getByRole('button', { name: 'Upload' }).click();
    }
    await logIn('guess');
    expect(await page.getByRole('alert').innerText()).toBe('That is not the token.');
    await logIn('secret');
    await send('<b>.txt', 'too long');
    await page.getByRole('heading', { name: 'not stored' }).waitFor();
    expect(await page.locator('p').innerText()).toMatch(/^<b>\.txt\nThe file is too large/);
    await page.getByRole('link', { name: 'Back' }).click();
    await send('b.txt', 'fine');
    await page.getByRole('link', { name: 'b.txt' }).waitFor();
    expect(filesIn(server.dir)).toEqual(['in/a', 'in/b.txt']);
  });

  test("runs no upload's script, and lets no other site in", async () => {
    const server = await share(['--upload'], { 'a.png': await picture().png().toBuffer() });
    const script = '<script>document.documentElement.id = "ran"</script>';
    await server.post('/', {
      'a.html': `<!doctype html><img src="a.png">${script}<script src="a.js"></script>`,
      'a.js': 'document.documentElement.id = "ran"',
      'a.svg': `<svg xmlns="http://www.w3.org/2000/svg">${script}</svg>`,
      'a.xhtml': `<html xmlns="http://www.w3.org/1999/xhtml">${script}</html>`,
    });
    const { page } = await visit(server.url);
    for (const name of ['a.svg', 'a.xhtml', 'a.html']) {
      await page.goto(`${server.url}/${name}`);
      expect([name, await page.locator(':root').getAttribute('id')]).toEqual([name, null]);
    }
    expect(await page.evaluate('document.images[0].naturalWidth')).toBe(800);

    const other = await serve((_, response) => {
      response.setHeader('Content-Type', 'text/html');
      response.end(`<img src="${server.url}/a.png"><script src="${server.url}/a.js"></script>`);
    });
    await page.goto(other.url);
    expect(
      await page.evaluate('[document.images[0].naturalWidth, document.documentElement.id]'),
    ).toEqual([0, '']);
    await page.evaluate(async (url) => {
      const body = new FormData();
      body.append('file', new Blob(['x']), 'planted.txt');
      await fetch(url, { method: 'POST', mode: 'no-cors', body }).catch(() => {});
    }, server.url);
    await server.printed(/POST \/ 403/);
    expect(filesIn(server.dir)).not.toContain('planted.txt');
  });
});
