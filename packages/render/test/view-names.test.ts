import { expect, test } from '@jest/globals';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { render, ViewNotFoundError } from '@koalition/render';
import { tempDir } from '../../../test/helpers/files';
import { site } from './helpers';

async function setUp() {
  const dir = tempDir({
    'secret.ejs': 'secret',
    'views-old/secret.ejs': 'secret',
    'views/secret.json': 'secret',
    'views/a.ejs': 'a',
    'views/a.fr.ejs': 'fr',
    'views/UP.EJS': 'up',
    'views/..b.ejs': 'b',
    'views/sub/é #1.ejs': 'c',
    'views/folder.ejs/x': '',
    'views/including.ejs': '<%- include(name) %>',
  });
  symlinkSync('../secret.ejs', join(dir, 'views/out.ejs'));
  symlinkSync('..', join(dir, 'views/up'));
  symlinkSync('a.ejs', join(dir, 'views/alias.ejs'));
  symlinkSync('loop.ejs', join(dir, 'views/loop.ejs'));
  symlinkSync('views', join(dir, 'current'));
  const { get, errors } = await site(render({ views: join(dir, 'current') }), (ctx) => {
    const name = ctx.query.name as string;
    if (ctx.path === '/layout') return ctx.render('a', { layout: name });
    return ctx.path === '/include' ? ctx.render('including', { name }) : ctx.render(name);
  });
  return { dir, errors, ask: (as, name) => get(`/${as}?name=${encodeURIComponent(name)}`) };
}

test.each([
  ['a', 'a'],
  ['a.ejs', 'a'],
  ['/a', 'a'],
  ['a.fr', 'fr'],
  ['UP.EJS', 'up'],
  ['..b', 'b'],
  ['sub/../a', 'a'],
  ['sub/é #1', 'c'],
  ['alias', 'a'],
])('finds %j', async (name, text) => {
  const { ask } = await setUp();
  expect(await ask('view', name)).toMatchObject({ status: 200, text });
});

test.each(['view', 'layout', 'include'])('a %s cannot leave views', async (as) => {
  const { dir, ask, errors } = await setUp();
  const reasons = {
    '../secret': 'is outside',
    '/../secret.ejs': 'is outside',
    'sub/../../secret': 'is outside',
    '../views-old/secret': 'is outside',
    out: 'is a link to a file outside',
    'up/secret': 'is a link to a file outside',
    [join(dir, 'secret.ejs')]: 'was not found',
    'a\0': 'has a NUL',
    'a.ejs/x': 'was not found',
    loop: 'was not found',
    folder: 'was not found',
    ['x'.repeat(300)]: 'was not found',
  };
  for (const [view, reason] of Object.entries(reasons)) {
    expect(await ask(as, view)).toMatchObject({ status: 500, text: 'Internal Server Error' });
    const error = errors.pop();
    expect(error).toBeInstanceOf(ViewNotFoundError);
    expect(error.view).toBe(view);
    expect(error.message).toContain(`${JSON.stringify(view)} ${reason}`);
  }
});

test('a file with another extension is no view, even after it was included', async () => {
  const { ask } = await setUp();
  expect((await ask('include', '/secret.json')).status).toBe(200);
  expect((await ask('view', '/secret.json')).status).toBe(500);
});
