import { expect, test } from '@jest/globals';
import { rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { ejsRenderer } from '@koalition/classic-server';
import { NEXT, site } from './site';

test('templates go to render by every way in, and their source never leaves', async () => {
  const names = ['a.ejs', 'B.EJS', 'c.tpl', 'd/index.ejs', 'e.fr.ejs', 'README.ejs', 'a.ejs.gz'];
  async function render(ctx, _next, path) {
    await setImmediate();
    ctx.body = path;
  }
  const { root, get, status } = await site(Object.fromEntries(names.map((it) => [it, 'SOURCE'])), {
    template: { ext: ['ejs', '.TPL'], render },
    index: 'index.ejs',
    extensions: ['ejs'],
    multiViews: true,
    precompressed: true,
    fallback: 'c.tpl',
  });
  symlinkSync('a.ejs', join(root, 'link.txt'));
  symlinkSync('a.ejs', join(root, 'README'));
  const cases = {
    '/a.ejs': 'a.ejs',
    '/a.%65js': 'a.ejs',
    '/a': 'a.ejs',
    '/link.txt': 'a.ejs',
    '/B.EJS': 'B.EJS',
    '/d/': 'd/index.ejs',
    '/e': 'e.fr.ejs',
    '/route': 'c.tpl',
  };
  const headers = { accept: 'text/html', 'accept-encoding': 'gzip', range: 'bytes=0-' };
  for (const [path, file] of Object.entries(cases)) {
    expect((await get(path, headers)).text).toBe(join(root, file));
  }
  for (const path of ['/a.ejs/', '/a.ejs/.', '/a.ejs.gz']) expect(await status(path)).toBe(NEXT);
  expect((await get('/')).text).not.toContain('SOURCE');
});

test('render may pass the request on, or throw', async () => {
  const render = (ctx, next) => (ctx.query.pass ? next() : Promise.reject(new Error('broken')));
  const { status, errors } = await site({ 'a.ejs': '' }, { template: { ext: ['ejs'], render } });
  expect([await status('/a.ejs?pass=1'), await status('/a.ejs')]).toEqual([NEXT, 500]);
  expect(errors).toMatchObject([{ message: 'broken' }]);
});

const ejsSite = (files, locals?, ...before) =>
  site(files, { template: { ext: ['ejs'], render: ejsRenderer(locals) } }, ...before);

test.each([{ title: 'T' }, async (ctx) => ({ title: ctx.method.at(-1) })])(
  'ejsRenderer gives a template its locals, ctx.state and ctx',
  async (locals) => {
    const page = '<%= title %> <%= user %> <%= ctx.query.q %>';
    const { get } = await ejsSite({ 'a.ejs': page }, locals, (ctx, next) => {
      ctx.state = { user: 'ann', title: 'loses' };
      return next();
    });
    expect(await get('/a.ejs?q=%3Cb%3E')).toMatchObject({
      text: 'T ann &lt;b&gt;',
      headers: { 'content-type': 'text/html; charset=utf-8' },
    });
  },
);

test('ejsRenderer sees changes to a template and to its includes', async () => {
  const { root, get } = await ejsSite({
    'a.ejs': "1<%- include('.parts/b') %>",
    '.parts/b.ejs': "<%- include('c') %>",
    '.parts/c.ejs': 'x',
  });
  expect((await get('/a.ejs')).text).toBe('1x');
  writeFileSync(join(root, '.parts/c.ejs'), 'y');
  expect((await get('/a.ejs')).text).toBe('1y');
  writeFileSync(join(root, 'a.ejs'), "2<%- include('.parts/b') %>");
  expect((await get('/a.ejs')).text).toBe('2y');
});

test.each([
  ['a BOM', (text) => `\ufeff${text}`],
  ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['Windows-1252', (text) => Buffer.from(text, 'latin1')],
])('ejsRenderer reads templates saved with %s', async (_, save) => {
  const { get } = await ejsSite({ 'a.ejs': save("é<%- include('b') %>"), 'b.ejs': save('ü') });
  expect((await get('/a.ejs')).text).toBe('éü');
});

test('a template can set the type, and a broken one shows no source', async () => {
  const { get, errors } = await ejsSite({
    'feed.ejs': "<% ctx.type = 'xml' %><a/>",
    'bad.ejs': "SOURCE <%- include('missing') %>",
  });
  expect((await get('/feed.ejs')).headers['content-type']).toMatch(/xml/);
  expect(await get('/bad.ejs')).toMatchObject({ status: 500, text: 'Internal Server Error' });
  expect(errors[0].message).toMatch(/missing/);
  expect(() => ejsRenderer('x' as any)).toThrow(/^locals must be/);
});

test('ejsRenderer passes the request on if its file has gone meanwhile', async () => {
  const renderEjs = ejsRenderer();
  const render = (ctx, next, path) => (rmSync(path), renderEjs(ctx, next, path));
  const { status } = await site({ 'a.ejs': '' }, { template: { ext: ['ejs'], render } });
  expect(await status('/a.ejs')).toBe(NEXT);
});
