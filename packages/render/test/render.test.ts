import { expect, test } from '@jest/globals';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import Router from '@koa/router';
import main, { render } from '@koalition/render';
import { repoRoot, tempDir } from '../../../test/helpers/files';
import { start } from '../../../test/helpers/programs';
import { site } from './helpers';

async function page(files, options = {}, locals = {}) {
  const views = tempDir(files);
  const { get, errors } = await site(render({ views, ...options }), (ctx) =>
    ctx.render('a', locals),
  );
  return { ...(await get()), error: errors[0], again: get, views };
}

test('renders a view as HTML, with values escaped', async () => {
  expect(await page({ 'a.ejs': 'é <%= name %>' }, {}, { name: '<b>' })).toMatchObject({
    status: 200,
    text: 'é &lt;b&gt;',
    headers: { 'content-type': 'text/html; charset=utf-8', 'content-length': '12' },
  });
});

test("locals override ctx.state, which overrides the option's, and none of them is changed", async () => {
  const views = tempDir({ 'a.ejs': '<%= [a, b, c] %>', 'l.ejs': '<%- body %>' });
  const locals = Object.freeze({ a: 1, b: 1, c: 1 });
  const { get } = await site(render(Object.freeze({ views, locals, layout: 'l' })), (ctx) => {
    ctx.state = Object.freeze({ b: 2, c: 2 });
    ctx.status = 201;
    return ctx.render('a', Object.freeze({ c: 3 }));
  });
  expect(await get()).toMatchObject({ status: 201, text: '1,2,3' });
});

test('locals are never taken for options of ejs', async () => {
  const locals = { delimiter: '?', async: true, settings: { 'view options': { delimiter: '?' } } };
  expect((await page({ 'a.ejs': '<%= delimiter %>' }, {}, locals)).text).toBe('?');
});

test('locals have no prototype, in views and in includes', async () => {
  const probe = '<%= Object.getPrototypeOf(locals) === null %>';
  const files = { 'a.ejs': `${probe} <%- include('b') %>`, 'b.ejs': probe };
  expect((await page(files, {}, JSON.parse('{ "__proto__": {} }'))).text).toBe('true true');
});

test('renderToString leaves the response alone', async () => {
  const views = tempDir({ 'a.ejs': '<p><%= n %>' });
  let html;
  const { get } = await site(render({ views }), async (ctx) => {
    html = await ctx.renderToString('a', { n: 1 });
  });
  expect(await get()).toMatchObject({ status: 404, text: 'Not Found' });
  expect(html).toBe('<p>1');
});

test.each([
  [{}, {}, 'x'],
  [{ layout: 'one' }, {}, '1(x)T'],
  [{ layout: 'one' }, { layout: 'two' }, '2(x)'],
  [{ layout: 'one' }, { layout: false }, 'x'],
  [{}, { layout: 'two' }, '2(x)'],
])('layouts: option %j, locals %j', async (options, locals, expected) => {
  const files = {
    'a.ejs': '<% locals.title = "T" %>x',
    'one.ejs': '1(<%- body %>)<%= title %>',
    'two.ejs': '2(<%- body %>)',
  };
  expect((await page(files, options, locals)).text).toBe(expected);
});

test('a view can choose its layout', async () => {
  const files = { 'a.ejs': '<% locals.layout = "l" %>x', 'l.ejs': '(<%- body %>)' };
  expect((await page(files)).text).toBe('(x)');
});

test('includes are found beside their template, then in views, and get its locals', async () => {
  const files = {
    'a.ejs': '<%- include("parts/b", { m: 2 }) %><%= typeof m %>',
    'parts/b.ejs': `<%= n + m %> <% for (const it of ['c', '/c', '../c', 'd', 'e.css']) { %><%- include(it) %> <% } %>`,
    'parts/c.ejs': 'near',
    'c.ejs': 'top',
    'd.ejs': 'd<%= m %>',
    'e.css': 'css',
  };
  expect((await page(files, {}, { n: 1 })).text).toBe('3 near top top d2 css undefined');
});

test.each([
  [undefined, 'a1 b1 l1'],
  [false, 'a2 b2 l2'],
])('cache: %s', async (cache, expected) => {
  const files = (n) => ({
    'a.ejs': `a${n} <%- include('b') %>`,
    'b.ejs': `b${n}`,
    'l.ejs': `<%- body %> l${n}`,
  });
  const { text, again, views } = await page(files(1), { cache, layout: 'l' });
  expect(text).toBe('a1 b1 l1');
  for (const [name, source] of Object.entries(files(2))) writeFileSync(join(views, name), source);
  expect((await again()).text).toBe(expected);
});

test('a missing view is not remembered', async () => {
  const { status, again, views } = await page({});
  expect(status).toBe(500);
  writeFileSync(join(views, 'a.ejs'), 'here');
  expect((await again()).text).toBe('here');
});

test('takes a file URL, another extension and ejs options', async () => {
  const views = tempDir({ 'a.html': '<?- await include("b") ?>', 'b.html': '<?= await n ?>' });
  const ejs = { async: true, delimiter: '?' };
  const { get } = await site(
    render({ views: pathToFileURL(views), extension: 'html', ejs }),
    (ctx) => ctx.render('a', { n: Promise.resolve(1) }),
  );
  expect((await get()).text).toBe('1');
});

const source = 'café € <%= 1 %>';
test.each([
  ['UTF-8 with a BOM', Buffer.from(`\uFEFF${source}`)],
  ['UTF-16LE', Buffer.from(`\uFEFF${source}`, 'utf16le')],
  ['UTF-16BE', Buffer.from(`\uFEFF${source}`, 'utf16le').swap16()],
  ['Windows-1252', Buffer.from(source.replace('€', '\x80'), 'latin1')],
])('reads views and includes saved as %s', async (_, bytes) => {
  const files = { 'a.ejs': '<%- include("b") %>', 'b.ejs': bytes };
  expect((await page(files)).text).toBe('café € 1');
  expect((await page({ 'a.ejs': bytes })).text).toBe('café € 1');
});

test("a template's error names its line in the log, and shows the client nothing", async () => {
  const fail = () => {
    throw Object.assign(new Error('no'), { status: 403, expose: true });
  };
  const { status, text, error } = await page({ 'a.ejs': 'secret\n<%= fail() %>' }, {}, { fail });
  expect({ status, text }).toEqual({ status: 403, text: 'Forbidden' });
  expect(error.message).toMatch(/a\.ejs:2/);
});

test("a route has its own views, and an error page above gets the app's", async () => {
  const router = new Router();
  router.get('/admin', render({ views: tempDir({ 'a.ejs': 'admin' }) }), (ctx) =>
    ctx.render(ctx.querystring || 'a'),
  );
  const { get } = await site(
    (ctx, next) => next().catch(() => ctx.render('error')),
    render({ views: tempDir({ 'a.ejs': 'app', 'error.ejs': 'oops' }) }),
    router.routes(),
    (ctx) => ctx.render('a'),
  );
  const answers = await Promise.all(['/admin', '/', '/admin?missing'].map((path) => get(path)));
  expect(answers.map((it) => it.text)).toEqual(['admin', 'app', 'oops']);
});

test.each([
  [{ views: undefined }, /"views" must be a path or a file URL, not undefined/],
  [{ views: join(repoRoot, 'package.json') }, /"views" must be a folder/],
  [{ views: join(repoRoot, 'nowhere') }, /none at .*nowhere/],
  [{ layout: true }, /"layout" must be a view's name or false, not true/],
  [{ extension: '' }, /"extension" must be/],
  [{ cache: 'yes' }, /"cache" must be true or false/],
  [{ locals: null }, /"locals" must be an object/],
  [{ ejs: { async: 1 } }, /"ejs.async" must be a boolean/],
  [{ ejs: { root: '/' } }, /one of async, .* not 'root'/],
  [{ viewExt: 'html' }, /one of views, .* not 'viewExt'/],
])('refuses a wrong option (%#)', (options: any, message) => {
  expect(() => render({ views: repoRoot, ...options })).toThrow(TypeError);
  expect(() => render({ views: repoRoot, ...options })).toThrow(message);
});

test.each([
  [[['a']], /name must be a string/],
  [['a', 'text'], /locals must be an object/],
  [['a', { layout: 1 }], /"layout" must be a view's name or false/],
])('refuses the arguments %j', async (args, message) => {
  const views = tempDir({ 'a.ejs': '' });
  const { get, errors } = await site(render({ views }), (ctx: any) => ctx.render(...args));
  expect((await get()).status).toBe(500);
  expect(errors[0].message).toMatch(message);
});

test('the default export and require() give render with the other exports', async () => {
  expect(main).toBe(render);
  const script = `const render = require('@koalition/render');
    console.log(render({ views: '.' }).name, Object.keys(render).join())`;
  const node = start(process.execPath, ['-e', script], { cwd: repoRoot });
  await node.exited;
  expect(node.output()).toContain(
    'render render,interceptHtml,interceptTemplate,ViewNotFoundError',
  );
});
