import { describe, expect, test } from '@jest/globals';
import { NEXT, site } from './site';

test.each([false, true])('extensions make clean URLs (multiViews: %s)', async (multiViews) => {
  const files = {
    'a.html': 'html',
    'a.htm': 'htm',
    b: 'bare',
    'b.html': '',
    'c.htm': 'c',
    'c/d': '',
  };
  const { get, status, names } = await site(files, { extensions: ['html', '.htm'], multiViews });
  expect(await get('/a')).toMatchObject({
    text: 'html',
    headers: { 'content-type': 'text/html; charset=utf-8' },
  });
  expect((await get('/b')).text).toBe('bare');
  expect((await get('/c')).text).toBe('c');
  expect(await names('/c/')).toEqual(['d']);
  expect(await status('/a/')).toBe(NEXT);
});

test('the fallback answers page navigations only', async () => {
  const { get, status } = await site(
    { 'index.html': 'app', 'a.js': 'js' },
    { fallback: '/index.html', urlsReserved: ['/api'], maxAge: 60_000, method: ['GET', 'POST'] },
  );
  const page = { accept: 'text/html,application/xhtml+xml,*/*;q=0.8' };
  for (const path of [
    '/users/7',
    '/users/',
    '/jane.doe',
    '/jane@example.com',
    '/old.html',
    '/@a%2Fb',
  ]) {
    expect(await get(path, page)).toMatchObject({
      status: 200,
      text: 'app',
      headers: { 'cache-control': 'no-cache', vary: 'Accept' },
    });
  }
  for (const path of ['/x.js', '/logo@2x.png', '/api/x', '/api%2Fx', '/.env']) {
    expect(await status(path, page)).toBe(NEXT);
  }
  for (const accept of ['*/*', 'application/json', 'text/html;q=0, */*']) {
    expect(await status('/users/7', { accept })).toBe(NEXT);
  }
  expect(await status('/users/7', page, 'POST')).toBe(NEXT);
  expect((await get('/a.js', page)).text).toBe('js');
});

describe('multiViews', () => {
  const names = `page.de.html page.en.html page.fr.css page.fr.html page.pt-BR.html index.html
    index.fr.html app.min.js app.js.map only.de.html only.es.html`.split(/\s+/);
  const files = Object.fromEntries(names.map((name) => [name, name]));
  const options = { multiViews: true, index: 'index.html' };

  test.each([
    ['/page', 'fr', 'page.fr.html'],
    ['/page.html', 'fr-CA, de;q=0.5', 'page.fr.html'],
    ['/page.css', 'de', 'page.fr.css'],
    ['/page', 'ja, de;q=0.9, fr;q=0.1', 'page.de.html'],
    ['/page', 'pt', 'page.pt-BR.html'],
    ['/page', 'ja', 'page.en.html'],
    ['/page', '*', 'page.en.html'],
    ['/page', 'en;q=0, *', 'page.de.html'],
    ['/only', 'ja', 'only.de.html'],
    ['/', 'fr', 'index.fr.html'],
    ['/', 'de', 'index.html'],
  ])('%s in %s is %s', async (path, language, name) => {
    const { text, headers } = await (
      await site(files, options)
    ).get(path, {
      'accept-language': language,
    });
    expect([text, headers.vary]).toEqual([name, 'Accept-Language']);
    expect(headers['content-language']).toBe(/\.(.+)\./.exec(name)?.[1]);
  });

  test('ctx.state.language comes before the header', async () => {
    const { get } = await site(files, options, (ctx, next) => {
      ctx.state.language = 'de-AT';
      return next();
    });
    expect((await get('/page', { 'accept-language': 'fr' })).text).toBe('page.de.html');
  });

  test('other dotted names are no languages, and it is off by default', async () => {
    const { status } = await site(files, options);
    for (const path of ['/app', '/app.js', '/app.map']) expect(await status(path)).toBe(NEXT);
    expect(await (await site(files)).status('/page')).toBe(NEXT);
  });
});
