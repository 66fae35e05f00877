import { expect, test } from '@jest/globals';
import { createHash } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import request from 'supertest';
import { repoRoot, tempDir } from '../../../test/helpers/files';
import { start } from '../../../test/helpers/programs';

async function visit(folder = tempDir()) {
  const script = join(repoRoot, 'examples/upload-workflows/server.js');
  const server = start(process.execPath, [script, folder], { env: { PORT: '0' } });
  return request((await server.printed(/(http:\/\/127\.0\.0\.1:\d+)\/\n/))[1]);
}

const photo = (width, height) =>
  sharp({ create: { width, height, channels: 3, background: 'teal' } })
    .jpeg()
    .toBuffer();
const notes = Buffer.from('Some notes');

test('each attachment meets the workflows that suit it', async () => {
  const site = await visit();
  const { body } = await site
    .post('/attachments')
    .attach('file', await photo(640, 480), 'a.jpg')
    .attach('file', notes, 'notes.txt')
    .field('title', 'Notes');
  const entries = body.success.file;
  expect(entries.map((it) => it.name)).toEqual(['photos', 'checksum', 'documents', 'checksum']);

  const thumb = await site.get(entries[0].data.variants.thumb.url);
  expect(await sharp(thumb.body).metadata()).toMatchObject({ format: 'webp', width: 320 });
  await site
    .get(entries[2].data.url)
    .expect('Some notes')
    .expect('Content-Security-Policy', 'sandbox');
  expect(entries[3].data.sha256).toBe(createHash('sha256').update(notes).digest('hex'));
});

test('one workflow refuses, and the other goes on', async () => {
  const { body } = await (await visit()).post('/attachments').attach('file', notes, 'notes.txt');
  expect(body.success.file).toMatchObject([
    { name: 'documents', error: { message: 'A document needs a title.' } },
    { name: 'checksum', data: {} },
  ]);
});

test('the avatar route answers in its own way', async () => {
  const site = await visit();
  const send = (content) => site.post('/avatar').attach('picture', content, 'me.jpg');
  const { body } = await send(await photo(300, 200)).expect(201);
  const avatar = await site.get(body.avatar);
  expect(await sharp(avatar.body).metadata()).toMatchObject({ width: 96, height: 96 });

  await send(await photo(50, 50)).expect(422, /96/);
  await send(notes).expect(422, /text\/plain are not allowed/);
  await site.post('/avatar').expect(422, /Send a file/);
});

test('an avatar in the wrong field is refused, and is not stored', async () => {
  const folder = tempDir();
  const picture = await photo(300, 200);
  const site = await visit(folder);
  await site
    .post('/avatar')
    .attach('other', picture, 'me.jpg')
    .expect(422, /Send a file/);
  expect(readdirSync(folder)).toEqual([]);
});
