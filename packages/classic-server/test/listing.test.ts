import { describe, expect, test } from '@jest/globals';
import { linkSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import classicServer from '@koalition/classic-server';
import fc from 'fast-check';
import { tempDir } from '../../../test/helpers/files';
import { app, site } from './site';

const empty = (...names) => Object.fromEntries(names.map((name) => [name, '']));

test('JSON describes the folder', async () => {
  const { root, json, get } = await site({ 'a b/c.txt': 'abc', 'a b/d/e': '' });
  for (const name of ['c.txt', 'd']) utimesSync(join(root, 'a b', name), 1e9, 1e9);
  const modified = '2001-09-09T01:46:40.000Z';
  expect(await json('/a%20b/')).toEqual({
    path: '/a b/',
    breadcrumbs: [
      { name: '/', href: '../' },
      { name: 'a b', href: './' },
    ],
    entries: [
      { name: 'd', href: 'd/', type: 'directory', mime: null, size: null, modified },
      { name: 'c.txt', href: 'c.txt', type: 'file', mime: 'text/plain', size: 3, modified },
    ],
    total: 2,
    page: 1,
    pages: 1,
    previous: null,
    next: null,
    sort: 'name',
    descending: false,
    filter: '',
    zip: null,
    header: null,
    readme: null,
    language: 'en',
  });
  const { headers } = await get('/', { accept: '*/*' });
  expect(headers['content-type']).toBe('text/html; charset=utf-8');
  expect(headers.vary).toBe('Accept, Accept-Language, Accept-Encoding');
  expect((await get('/', { 'if-none-match': headers.etag })).status).toBe(304);
});

test('folders come first, then names in natural order', async () => {
  const files = ['2', '10', '100000000000000000000001', 'a', 'a02', 'a2', 'A3b', 'a10', 'é', 'F'];
  const { names } = await site(empty(...files, 'z9/x', 'z10/x'));
  expect(await names('/')).toEqual(['z9', 'z10', ...files]);
  expect(await names('/?C=N;O=D')).toEqual(['z10', 'z9', ...files.toReversed()]);
});

test.each([
  ['C=S', 'dir b c a'],
  ['C=S;O=D', 'dir a c b'],
  ['C=M;O=A', 'dir c a b'],
  ['O=D&C=M', 'dir b a c'],
  ['C=S;O=D;P=[ab]', 'a b'],
  ['C=X;O=Y;page=-1;F=0;%', 'dir a b c'],
])('?%s', async (query, expected) => {
  const { root, names } = await site({ a: '333', b: '1', c: '22', 'dir/x': '' });
  for (const [i, name] of ['c', 'a', 'b'].entries()) utimesSync(join(root, name), i, i);
  expect((await names(`/?${query}`)).join(' ')).toBe(expected);
});

describe('P', () => {
  const long = 'a'.repeat(200);
  const files = empty('a.txt', 'ab.TXT', 'b.txt.bak', 'Cafe\u0301 [1];+', '😀.md', long);
  test.each([
    ['*.txt', ['a.txt', 'ab.TXT']],
    ['?.*', ['a.txt', 'b.txt.bak', '😀.md']],
    ['[!a-b]*', ['Cafe\u0301 [1];+', '😀.md']],
    ['[z-a]*', []],
    ['b.t', ['ab.TXT', 'b.txt.bak']],
    ['café [1];+', ['Cafe\u0301 [1];+']],
    ['(\\[', []],
    [`${'*a'.repeat(100)}*b`, []],
  ])('%#: %s', async (pattern, expected) => {
    const { names } = await site(files);
    expect(await names(`/?P=${encodeURIComponent(pattern)}`)).toEqual(expected);
  });

  test('has a limit', async () => {
    const { get } = await site({});
    expect(await get(`/?P=${'a'.repeat(256)}`)).toMatchObject({
      status: 400,
      text: expect.stringContaining('255'),
    });
  });
});

test('pages keep the order and the filter', async () => {
  const files = { f1: 'x', f2: 'xxx', f3: 'xx', f4: 'xxxxx', f5: 'xxxx', other: '' };
  const { json } = await site(files, { listing: { pageSize: 2 } });
  const pages: string[] = [];
  for (let query = '?C=S;O=D;P=f*'; query;) {
    const { entries, next } = await json(`/${query}`);
    pages.push(entries.map((entry) => entry.name).join());
    query = next;
  }
  expect(pages).toEqual(['f4,f5', 'f2,f3', 'f1']);
  expect(await json('/?page=99')).toMatchObject({ page: 3, total: 6, previous: '?C=N;O=A;page=2' });
});

test('100,000 entries are sorted as a whole', async () => {
  const { root, json, names, get } = await site({});
  // Links are much quicker to make than files, and a file can have only so many.
  for (let i = 0; i < 100_000; i++) {
    const first = i - (i % 500);
    if (i === first) writeFileSync(join(root, `f${i}`), i === 70_000 ? 'large' : '');
    else linkSync(join(root, `f${first}`), join(root, `f${i}`));
  }
  expect(await json('/')).toMatchObject({ total: 100_000, pages: 200 });
  expect(await names('/?page=21')).toEqual(Array.from({ length: 500 }, (_, i) => `f${10_000 + i}`));
  expect((await names('/?C=S;O=D'))[0]).toBe('f70499');
  expect((await get('/?page=200')).text).toContain('href="f99999"');
}, 180_000);

test('every link fetches its own file, and names stay text', async () => {
  const entities = { '&amp;': '&', '&lt;': '<', '&gt;': '>', '&#34;': '"', '&#39;': "'" };
  const unescape = (html) => html.replace(/&[#\w]+;/g, (entity) => entities[entity]);
  const unit = fc.constantFrom(
    ...'ab #?%+&:;<>"\'\\=.\n\t20é😀'.match(/./gsu)!,
    'e\u0301',
    '\ufffd',
  );
  const name = fc
    .oneof(fc.string({ unit, minLength: 1 }), fc.string({ unit: 'grapheme', minLength: 1 }))
    .filter((it) => !/^\.|[/\0]/.test(it));
  const awkward = 'Book #1.epub|a?x|a+b|a&b|a%20.md|a .md|my:file|<b>|e\u0301|javascript:x|&lt;';
  const root = tempDir();
  const { get, json, url } = await app(classicServer(root));

  await fc.assert(
    fc.asyncProperty(fc.uniqueArray(name, { minLength: 1 }), async (names) => {
      const dir = tempDir(Object.fromEntries(names.map((it) => [`${names[0]}/${it}`, it])), root);
      const parent = `${dir.slice(root.length)}/`;
      const folder = new URL((await json(parent)).entries[0].href, url + parent);
      const { text } = await get(folder.pathname);
      const links = [...text.matchAll(/class="entry".*?href="([^"]*)".*?<bdi>([^<]*)<\/bdi>/gs)];
      expect(new Set(links.map((link) => unescape(link[2])))).toEqual(new Set(names));
      for (const [, href, label] of links) {
        const target = new URL(unescape(href), folder);
        expect(target.origin).toBe(url);
        expect((await get(target.pathname)).text).toBe(unescape(label));
      }
    }),
    { seed: 3, numRuns: 40, examples: [[awkward.split('|')]] },
  );
});

describe('HEADER and README', () => {
  const text = 'Café “€”\n\n  <b>x</b>';
  test.each([
    ['README', text],
    ['readme.md', `\ufeff${text.replaceAll('\n', '\r\n')}\r\n`],
    ['README.txt', Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['README.TXT', Buffer.from('Caf\xe9 \x93\x80\x94\n\n  <b>x</b>', 'latin1')],
  ])('%s is shown as text', async (name, content) => {
    const { json, get } = await site({ [name]: content, 'README.html': 'second choice' });
    expect((await json('/')).readme).toBe(text);
    expect((await get('/')).text).toContain('Café “€”\n\n  &lt;b&gt;x&lt;/b&gt;');
  });

  test('listing.notes: false leaves them as files', async () => {
    const { json } = await site({ HEADER: 'a', README: 'b' }, { listing: { notes: false } });
    expect(await json('/')).toMatchObject({ header: null, readme: null, total: 2 });
  });

  test('HTML gives its words, and a long file its start', async () => {
    const { json } = await site({
      'HEADER.html': '<title>t</title><h1>A &amp; B&#33;</h1>\n<script>x</script><p>1 < 2</p>',
      README: `a${'é'.repeat(100_000)}`,
    });
    expect(await json('/?P=nothing')).toMatchObject({
      header: 'A & B!\n1 < 2',
      readme: `a${'é'.repeat(65_535)}…`,
    });
  });
});

test.each([
  ['en', 'en', 'Index of /', '1.5\u00a0kB'],
  ['fr-CA', 'fr', 'Index de /', '1,5\u00a0ko'],
  ['de', 'de', 'Inhalt von /', '1,5\u00a0kB'],
  ['es', 'es', 'Índice de /', '1,5\u00a0kB'],
  ['zh-Hans-CN', 'zh', '/ 的索引', '1.5\u00a0kB'],
  ['constructor', 'en', 'Index of /', '1.5\u00a0kB'],
])('speaks ctx.state.language %s', async (language, spoken, title, size) => {
  const { get } = await site({ a: 'x'.repeat(1500) }, {}, (ctx, next) => {
    ctx.state.language = language;
    return next();
  });
  const { text, headers } = await get('/', { 'accept-language': 'en' });
  expect(headers['content-language']).toBe(spoken);
  for (const part of [`lang="${spoken}"`, `<title>${title}<`, size]) expect(text).toContain(part);
});

test('without ctx.state.language it follows Accept-Language', async () => {
  const { json } = await site({});
  expect((await json('/', { 'accept-language': 'ja, de;q=0.5' })).language).toBe('de');
});

test('a template replaces the page, but not the JSON', async () => {
  const dir = tempDir({ 't.ejs': '<%= ctx.method %> <%= listing.entries[0].name %>' });
  const asFunction = async (listing, ctx) => `${ctx.method} ${listing.entries[0].name}`;
  for (const template of [join(dir, 't.ejs'), asFunction]) {
    const { get, names } = await site({ a: '' }, { listing: { template } });
    const { text, headers } = await get('/');
    expect([text, headers['content-security-policy']]).toEqual(['GET a', undefined]);
    expect(await names('/')).toEqual(['a']);
  }
});
