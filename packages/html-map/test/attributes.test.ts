import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { parseFragment } from 'parse5';
import { edit } from './helpers';

const withAttributes = (change) => (node) => ({ ...node, attributes: change(node.attributes) });
const set = (name, value) => withAttributes((list) => [...list, { name, value }]);
const drop = (name) => withAttributes((list) => list.filter((it) => it.name !== name));

test.each([
  [`<a\n  B=1 c='&#39;' d >`, set('e', '2'), `<a\n  B=1 c='&#39;' d e="2" >`],
  [`<a HREF = 'x' b=1>`, set('href', "it's"), `<a HREF = 'it&#39;s' b=1>`],
  ['<a b=1 c>', set('b', 'x y'), '<a b="x y" c>'],
  ['<a b>', set('B', '1'), '<a b="1">'],
  ['<a>', set('b', '"><script>&amp;'), '<a b="&quot;&gt;&lt;script&gt;&amp;amp;">'],
  ['<a b=>', set('c', '1'), '<a b="" c="1">'],
  ['<a @click=x :b=y>', set('@click', 'z'), '<a @click="z" :b=y>'],
  ['<a b=1 c=2 d=3>', drop('c'), '<a b=1 d=3>'],
  ['<a b="1"c=2>', drop('b'), '<a c=2>'],
  ['<a b=1 c="2"/>', drop('c'), '<a b=1 />'],
  ['<a onclick=1 ONCLICK=2 b>', drop('onclick'), '<a b>'],
  [`<a b=1 c='2'>`, withAttributes((list) => list.reverse()), `<a c='2' b=1>`],
])('changes only what it must in %j', (html, change, expected) => {
  expect(edit(html, 'a', change)).toBe(expected);
});

test('SVG attributes have their proper names, and keep their spelling', () => {
  const html = '<svg viewbox=1 xlink:href=a xmlns=b></svg>';
  const output = edit(html, 'svg', (node) => {
    expect(node.attributes.map((it) => it.name)).toEqual(['viewBox', 'xlink:href', 'xmlns']);
    return set('xlink:href', 'c')(node);
  });
  expect(output).toBe('<svg viewbox=1 xlink:href="c" xmlns=b></svg>');
});

test('a parser reads back the attributes that were asked for, however the tag was spelled', () => {
  const piece = fc.constantFrom(...`abcA ='"/\n`.split(''), ' d="1"', ' e=2', ' f', '&lt;');
  const text = fc.string({ unit: fc.constantFrom(...`x"'<>&;= /\r\n😀`.match(/./gsu)!) });
  fc.assert(
    fc.property(
      fc.string({ unit: piece, maxLength: 14, size: 'max' }),
      fc.infiniteStream(fc.constantFrom('keep', 'keep', 'drop', 'set')),
      fc.boolean(),
      text,
      (source, actions, reverse, value) => {
        let wanted;
        const change = withAttributes((list) => {
          wanted = list.flatMap((it) => {
            const action = actions.next().value;
            return action === 'drop' ? [] : action === 'set' ? { ...it, value } : it;
          });
          if (value) wanted.push({ name: 'new', value });
          return reverse ? wanted.reverse() : wanted;
        });
        const output = edit(`<p ${source}>`, 'p', change);
        fc.pre(wanted !== undefined);
        expect(parseFragment(output).childNodes).toMatchObject([{ tagName: 'p', attrs: wanted }]);
      },
    ),
    { seed: 9, numRuns: 3000 },
  );
});
