import { test } from '@jest/globals';
import { join } from 'node:path';
import request from 'supertest';
import { repoRoot } from '../../../test/helpers/files';
import { start } from '../../../test/helpers/programs';

async function visit() {
  const script = join(repoRoot, 'examples/multilingual-site/server.js');
  const server = start(process.execPath, [script], { env: { PORT: '0' } });
  return request.agent((await server.printed(/(http:\/\/127\.0\.0\.1:\d+)\/\n/))[1]);
}

test("pages come in the browser's language, or else in English", async () => {
  const site = await visit();
  const get = (path, language) => site.get(path).set('Accept-Language', language);
  await get('/', 'fr-CA')
    .expect(/<h1>Bienvenue<[^]*le (\w+di|dimanche) /)
    .expect('Content-Language', 'fr');
  await get('/about', 'de-AT')
    .expect(/<h1>Über uns<[^]*Bäckerei/)
    .expect('Vary', /Accept-Language/);
  await get('/about', 'ja').expect(/<html lang="en">[^]*bakery/);
});

test('a chosen language is remembered', async () => {
  const site = await visit();
  await site
    .get('/?lang=fr')
    .set('Accept-Language', 'de')
    .expect(/Bienvenue/);
  await site
    .get('/about')
    .set('Accept-Language', 'de')
    .expect(/boulangerie/);
});

test('styles are served, and partials and sources are not', async () => {
  const site = await visit();
  await site.get('/style.css').expect('Content-Type', /^text\/css/);
  await site.get('/partials/top.ejs').expect(404);
  await site.get('/index.ejs').expect(/^<!doctype html>/);
});
