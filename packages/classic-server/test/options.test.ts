import { describe, expect, test } from '@jest/globals';
import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import classicServer from '@koalition/classic-server';
import { repoRoot, tempDir } from '../../../test/helpers/files';
import { app, NEXT, site } from './site';

test('method: GET and HEAD by default, and any other goes to next()', async () => {
  const { get, status } = await site({ 'a.txt': 'hello' });
  expect(await get('/a.txt')).toMatchObject({ status: 200, text: 'hello' });
  expect(await get('/a.txt', {}, 'HEAD')).toMatchObject({
    status: 200,
    text: '',
    headers: { 'content-length': '5' },
  });
  expect(await status('/a.txt', {}, 'POST')).toBe(NEXT);

  const posts = await site({ 'a.txt': 'hello' }, { method: ['post'] });
  expect(await posts.status('/a.txt', {}, 'POST')).toBe(200);
  expect(await posts.status('/a.txt', {}, 'HEAD')).toBe(NEXT);
});

test('index: the first name that is a file, with or without listing', async () => {
  const files = { 'a/home.html': 'a', 'a/index.html/x': '', 'b/index.html': 'b', 'c/x': '' };
  const index = ['index.html', 'home.html'];
  const { get, status } = await site(files, { index, showDirContents: false });
  expect((await get('/a/')).text).toBe('a');
  expect((await get('/b/')).text).toBe('b');
  expect([await status('/b'), await status('/c'), await status('/c/')]).toEqual([301, NEXT, NEXT]);

  expect((await (await site(files, { index: 'index.html' })).get('/b/')).text).toBe('b');
  expect(await (await site(files, { index: '' })).names('/b/')).toEqual(['index.html']);
});

test.each(['/my files', 'my%20files/'])(
  'urlPrefix %s matches whole segments',
  async (urlPrefix) => {
    const { status } = await site({ 'a.txt': '' }, { urlPrefix, fallthrough: false });
    expect(await status('/my%20files/a.txt')).toBe(200);
    expect(await status('/my%20files/missing')).toBe(404);
    for (const path of ['/a.txt', '/my%20filesa.txt', '/my%20files/../a.txt', '/other/%', '/']) {
      expect([path, await status(path)]).toEqual([path, NEXT]);
    }
  },
);

test('a missing file goes to next(), or gets a plain 404', async () => {
  const { status } = await site({ 'a.txt': '' });
  for (const path of ['/b.txt', '/a.txt/', '/a.txt/b', `/${'x'.repeat(5000)}`]) {
    expect(await status(path)).toBe(NEXT);
  }
  const strict = await site({}, { fallthrough: false, urlsReserved: ['/api'] });
  expect(await strict.get('/<b>')).toMatchObject({ status: 404, text: 'Not Found' });
  expect(await strict.status('/api/x')).toBe(NEXT);
  expect(await strict.status('/x', {}, 'POST')).toBe(NEXT);
});

test('the root may be a file URL, and may appear later', async () => {
  const root = join(tempDir(), 'later');
  const { status } = await app(classicServer(pathToFileURL(root)));
  expect(await status('/a')).toBe(NEXT);
  mkdirSync(root);
  writeFileSync(join(root, 'a'), '');
  expect(await status('/a')).toBe(200);
});

test("the caller's options are left alone, and 1.x's empty template means none", async () => {
  const template = Object.freeze({ render: undefined, ext: Object.freeze([]) });
  const options = Object.freeze({ method: Object.freeze(['GET']), template, maxAge: undefined });
  expect((await (await site({ 'a.ejs': '<%= 1 %>' }, options)).get('/a.ejs')).text).toBe(
    '<%= 1 %>',
  );
});

describe('a wrong option throws a TypeError that names it', () => {
  test.each<[any, RegExp]>([
    [null, /^options must be an object/],
    [{ maxage: 1 }, /^maxage is not an option.*maxAge/],
    [{ maxAge: '1d' }, /^maxAge must be a number of milliseconds.*'1d'/],
    [{ maxAge: Infinity }, /^maxAge/],
    [{ immutable: true }, /^maxAge must be at least 1000/],
    [{ dotfiles: true }, /^dotfiles must be 'hide' or 'allow'/],
    [{ index: '../x' }, /^index/],
    [{ fallback: '../x' }, /^fallback/],
    [{ urlsReserved: '/api' }, /^urlsReserved must be a list/],
    [{ types: { a: 'text/plain\r\nX: y' } }, /^types/],
    [{ template: { ext: ['ejs'] } }, /^template.render must be a function/],
    [{ template: { ext: 'ejs', render() {} } }, /^template.ext/],
    [{ listing: { pageSize: 0 } }, /^listing.pageSize/],
    [{ listing: { template: 'missing.ejs' } }, /^listing.template.*ENOENT/],
    [{ listing: { template: () => '', extend() {} } }, /^listing.extend/],
  ])('%j', (options, message) => {
    expect(() => classicServer('.', options)).toThrow(TypeError);
    expect(() => classicServer('.', options)).toThrow(message);
  });

  test.each<any>([undefined, '', 7])('root %j', (root) => {
    expect(() => classicServer(root)).toThrow(/^root must be/);
  });
});

test('require() gives the function, with the named exports on it', () => {
  const script = `const it = require('@koalition/classic-server');
    console.log(it('.').name, typeof it.sendFile, typeof it.ejsRenderer)`;
  const args = ['--no-warnings', '--input-type=commonjs', '-e', script];
  const output = execFileSync(process.execPath, args, { cwd: repoRoot, encoding: 'utf8' });
  expect(output).toBe('classicServer function function\n');
});
