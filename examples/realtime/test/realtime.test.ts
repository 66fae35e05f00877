import { expect, test } from '@jest/globals';
import { fileURLToPath } from 'node:url';
import connect from '@koalition/socket-client';
import { launchBrowser } from '../../../test/helpers/browser';
import { afterTest } from '../../../test/helpers/cleanup';
import { describeWith, start } from '../../../test/helpers/programs';
import { next } from '../../../test/helpers/sockets';
import { until } from '../../../test/helpers/until';

async function startExample() {
  const file = fileURLToPath(new URL('../server.js', import.meta.url));
  const env = { ...process.env, PORT: '0', ORIGINS: 'https://friend.test' };
  const example = start(process.execPath, [file], { env });
  const [url] = (await example.printed(/http:\S+(?=\n)/))!;
  function join(name, origin = url) {
    const client = connect(`${url}/socket?name=${name}`, { headers: { origin } });
    afterTest(() => client.close());
    return client;
  }
  return { ...example, url, join };
}

test('it admits named guests from allowed origins, and stops cleanly', async () => {
  const { url, join, stop } = await startExample();
  expect((await next(join(''), 'connectError')).status).toBe(401);
  expect((await next(join('Eve', 'https://other.test'), 'connectError')).status).toBe(403);
  const friend = join('Ada', 'https://friend.test');
  await friend.ready();
  expect(await (await friend.fetch('/users/7')).json()).toEqual({ id: '7', transport: 'socket' });
  const response = await fetch(`${url}/users/7`, { headers: { origin: 'https://friend.test' } });
  expect(response.headers.get('access-control-allow-origin')).toBe('https://friend.test');
  expect(await response.json()).toEqual({ id: '7', transport: 'http' });
  expect(await stop('SIGINT')).toEqual({ code: 0, signal: null });
});

test.each(['socket', 'http'])('an upload over %s has its progress pushed', async (transport) => {
  const { url, join } = await startExample();
  const percents: number[] = [];
  const client = join('Ada').on('progress', (percent) => percents.push(percent));
  await client.ready();
  const body = new FormData();
  body.append('file', new File(['a'.repeat(2_000_000)], 'a.txt'));
  const response = await (transport === 'socket'
    ? client.fetch('/uploads', { method: 'POST', body })
    : fetch(`${url}/uploads`, { method: 'POST', body, headers: { 'x-socket-id': client.id! } }));
  expect((await response.json()).success.file[0].data).toEqual({ size: 2e6, mime: 'text/plain' });
  await until(() => percents.at(-1) === 100);
  expect(percents.length).toBeGreaterThan(10);
});

describeWith(['chromium'], 'in a browser', () => {
  test('the page fetches, uploads and chats', async () => {
    const { url, join } = await startExample();
    const page = await (await launchBrowser()).newPage();
    await page.goto(url);
    await page.getByText('Connected as').waitFor();
    await page.getByRole('button', { name: 'Fetch' }).click();
    await page.getByText('"transport":"socket"').waitFor();

    const file = { name: 'a.txt', mimeType: 'text/plain', buffer: Buffer.from('hello') };
    await page.getByLabel('Upload').setInputFiles(file);
    await page.getByText('5 bytes of text/plain').waitFor();
    expect(await page.locator('progress').getAttribute('value')).toBe('100');

    const ada = join('Ada').send('chat', '<b>Hello</b>');
    await page.getByText('Ada: <b>Hello</b>').waitFor();
    await next(ada, 'chat');
    await page.getByLabel('Message').fill('Hello back');
    const answer = next(ada, 'chat');
    await page.keyboard.press('Enter');
    expect((await answer).text).toBe('Hello back');
  });
});
