import { expect, test } from '@jest/globals';
import { join } from 'node:path';
import request from 'supertest';
import { repoRoot, tempDir } from '../../../test/helpers/files';
import { start } from '../../../test/helpers/programs';

function run(settings?: string | Uint8Array, env = {}) {
  const file = settings ? [join(tempDir({ 'mine.json': settings }), 'mine.json')] : [];
  const script = join(repoRoot, 'examples/configuration/server.js');
  return start(process.execPath, [script, ...file], { env: { PORT: '0', ...env } });
}

const visit = async (server) => request((await server.printed(/(http:\/\/127\.0\.0\.1:\d+)\n/))[1]);

test('the file is merged over the defaults, and each request has its own visitor', async () => {
  const site = await visit(run());
  await site.get('/settings').expect({
    name: 'Corner Shop',
    locale: 'en',
    currency: 'EUR',
    features: ['prices', 'greetings'],
  });
  await site.get('/price').expect('€1,234.50');
  await site
    .get('/?name=<b>Ada')
    .expect('Welcome to Corner Shop, <b>Ada.')
    .expect('Content-Type', /^text\/plain/);
  await site.get('/').expect('Welcome to Corner Shop, stranger.');
});

test('the environment wins over the file', async () => {
  const site = await visit(run('{"site":{"locale":"fr"}}', { SITE_LOCALE: 'de' }));
  await site.get('/price').expect(/^1\.234,50/);
});

test.each(['utf8', 'utf16le'] as const)('a file saved by Windows as %s works', async (encoding) => {
  const site = await visit(run(Buffer.from('\uFEFF{"site":{"name":"Café"}}\r\n', encoding)));
  await site.get('/').expect('Welcome to Café, stranger.');
});

test.each(['{', 'null', '[]'])('a file that holds %s ends it with its name', async (text) => {
  const server = run(text);
  expect(await server.exited).toMatchObject({ code: 1 });
  expect(server.output()).toMatch(/^Cannot read .*mine\.json: .+\n$/);
});
