import { expect, test } from '@jest/globals';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import Router from '@koa/router';
import { sendFile } from '@koalition/classic-server';
import { tempDir } from '../../../test/helpers/files';
import { app } from './site';

async function routes(options = {}) {
  const top = tempDir({ secret: '', 'www/a%20é.txt': 'hello', 'www/.env': '', 'www/d/secret': '' });
  const root = join(top, 'www');
  symlinkSync('../secret', join(root, 'link'));
  const router = new Router();
  router.get('/:name', (ctx) => sendFile(ctx, ctx.params.name, { root, ...options }));
  const it = await app(router.routes());
  return { ...it, top, file: (name, headers?) => it.get(`/${encodeURIComponent(name)}`, headers) };
}

test('sends a file with ranges, conditions and the file options', async () => {
  const { file } = await routes({ maxAge: 5000 });
  const { text, headers } = await file('a%20é.txt');
  expect([text, headers['cache-control']]).toEqual(['hello', 'max-age=5']);
  expect(headers['content-disposition']).toBeUndefined();
  expect((await file('/a%20é.txt', { range: 'bytes=1-2' })).text).toBe('el');
  expect((await file('a%20é.txt', { 'if-none-match': headers.etag })).status).toBe(304);
});

test.each([
  [true, 'a%2520%C3%A9.txt'],
  ['"x"\r\n报告.txt', '%22x%22%0D%0A%E6%8A%A5%E5%91%8A.txt'],
])('download: %j', async (download, encoded) => {
  const { headers } = await (await routes({ download })).file('a%20é.txt');
  expect(headers['content-disposition']).toMatch(/^attachment; filename="[ -~]+"; filename\*=/);
  expect(headers['content-disposition'].split("UTF-8''")[1]).toBe(encoded);
});

test('throws 404 for all that is not a permitted file, and 400 for NUL', async () => {
  const { top, file } = await routes();
  for (const name of ['../secret', '../d/secret', join(top, 'secret'), 'link', '.env', 'd', 'x']) {
    expect([name, (await file(name)).status]).toEqual([name, 404]);
  }
  expect((await file('a\0')).status).toBe(400);
});

test('needs a root, and knows its options', async () => {
  const send: any = sendFile;
  await expect(send({}, 'a')).rejects.toThrow(/^root must be/);
  await expect(send({}, undefined, { root: '.' })).rejects.toThrow(/^path must be/);
  await expect(send({}, 'a', { root: '.', zip: true })).rejects.toThrow(/^zip is not an option/);
});

test.each([404, 503])('an error page keeps its status %d, whatever was asked', async (status) => {
  const root = tempDir({ 'error.html': 'sorry' });
  const { get } = await app((ctx) => {
    ctx.status = status;
    return sendFile(ctx, 'error.html', { root });
  });
  for (const headers of [{}, { range: 'bytes=0-1' }, { 'if-none-match': '*' }]) {
    expect(await get('/', headers)).toMatchObject({ status, text: 'sorry' });
  }
});
