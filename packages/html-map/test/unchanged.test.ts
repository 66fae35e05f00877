import { expect, test } from '@jest/globals';
import { mapHtml } from '@koalition/html-map';
import fc from 'fast-check';
import { parse } from 'parse5';

const awkward = {
  empty: '',
  text: 'a < b && c > d',
  doctype: '<!DOCTYPE html PUBLIC "-//W3C//DTD HTML 4.01//EN">\n<HTML><Body>x</BODY ></html>\n',
  'byte order mark and CRLF': '\uFEFF<!doctype html>\r\n<html>\r\n<p\r\nid=a>x\r</p>\r\n',
  comments: '<!-- <p> --><p><!---->a<!-->b<?php echo 1 ?><![CDATA[x]]></p>',
  entities: '<p title="&quot;&#x27;&amp">&nbsp;&copy &#169;&bogus;&</p>',
  quoting: `<a a=1 B='2' c = "3" d e="" f="1"g a=again / >x</a>`,
  'void elements': '<br><br/><br /><img src=a/><input disabled></br></img>',
  scripts: '<script>if (a<b) x("<p></p>")</script><style>p>a{}</style><textarea>\n<b></textarea>',
  'implied end tags': '<ul><li>a<li>b</ul><p>c<p>d<table><tr><td>1<td>2<tr><td>3</table>',
  misnested: '<b>1<i>2</b>3</i><a><p>4</a>5</p><form><div></form></div>',
  'content moved out of a table': '<table>a<b>b<tr><td>c</td>d</tr></table>',
  'stray end tags': '</p></div><p></span></p></p>',
  'unfinished tag': '<div><p>a<a href="x',
  'unfinished comment': '<p>a<!-- b',
  'unfinished script': '<p><script>a',
  'content after the end': '<html><body><p>a</body></html><p>b',
  svg: '<svg viewbox="0 0 1 1"><path d=""/><a xlink:href=x><![CDATA[<]]></a></svg>',
  'astral and NUL characters': '<p a="😀">😀\0<b>\ud800</b></p>',
  'leading newline': '<pre>\n\na</pre>',
  frames: '<html><frameset><frame src=a></frameset><noframes><p></noframes></html>',
};
const noChanges = [(node) => node, () => undefined, (node) => structuredClone(node)];

test.each(Object.entries(awkward))('keeps every byte: %s', (_, html) => {
  for (const transformer of noChanges) expect(mapHtml(html, transformer)).toBe(html);
});

const names = `html head body p div span a b i nobr font li ul table tr td col caption form select
  option template svg math mi foreignObject title script noscript br h1 h2 button frameset`;
const tag = fc.constantFrom(...names.split(/\s+/));
const soup = fc
  .array(
    fc.oneof(
      { weight: 4, arbitrary: tag.map((name) => `<${name}>`) },
      { weight: 3, arbitrary: tag.map((name) => `</${name}>`) },
      tag.map((name) => `<${name} a='1'/>`),
      fc.constantFrom('x', ' ', '\r\n', '&amp;', '<', '<!--c-->', '😀', '<!doctype html>'),
    ),
    { maxLength: 30, size: 'max' },
  )
  .map((parts) => parts.join(''));
const runs = { seed: 9, numRuns: 1000 };

test('keeps every byte of random tag soup', () => {
  fc.assert(
    fc.property(soup, (html) => noChanges.every((it) => mapHtml(html, it) === html)),
    runs,
  );
});

test('adding an attribute to each element of random tag soup adds just that, once each', () => {
  fc.assert(
    fc.property(soup, (html) => {
      let count = 0;
      const output = mapHtml(html, (node) => {
        count++;
        return { ...node, attributes: [...node.attributes, { name: 'z', value: '' }] };
      });
      expect(output.replaceAll(' z=""', '')).toBe(html);
      expect(output.split(' z=""')).toHaveLength(count + 1);
    }),
    runs,
  );
});

test('well-nested random markup gives the elements, parents and content of a full parse', () => {
  const { element } = fc.letrec<any>((tie) => ({
    element: fc
      .tuple(
        fc.constantFrom('div', 'span', 'b', 'em', 'section', 'x-y'),
        fc.array(fc.oneof({ maxDepth: 4 }, fc.constantFrom('x', '\r\n', '<br>'), tie('element')), {
          maxLength: 3,
        }),
      )
      .map(([name, children]) => `<${name}>${children.join('')}</${name}>`),
  }));
  fc.assert(
    fc.property(element, (html: string) => {
      const list = (node, parent) =>
        (node.childNodes ?? []).flatMap((child) => {
          const { startTag, endTag } = child.sourceCodeLocation ?? {};
          if (!startTag) return list(child, parent);
          const content = endTag ? html.slice(startTag.endOffset, endTag.startOffset) : '';
          return [...list(child, child.tagName), [child.tagName, parent, content]];
        });
      const seen: unknown[] = [];
      mapHtml(html, (node) => void seen.push([node.name, node.parent?.name, node.content]));
      expect(seen).toEqual(list(parse(html, { sourceCodeLocationInfo: true }), undefined));
    }),
    { seed: 9, numRuns: 200 },
  );
});

test('takes any depth', () => {
  const html = '<div>'.repeat(30_000);
  expect(mapHtml(html, (node) => ({ ...node, content: `.${node.content}` }))).toBe(
    '<div>.'.repeat(30_000),
  );
});

test('takes thousands of unclosed formatting elements, which a browser would copy into each paragraph', () => {
  const html = Array.from({ length: 15_000 }, (_, i) => `<p><font size=${i}>x`).join('');
  expect(mapHtml(html, (node) => (node.name === 'font' ? null : node))).toBe('<p>'.repeat(15_000));
});
