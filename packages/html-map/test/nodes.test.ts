import { expect, test } from '@jest/globals';
import { mapHtml } from '@koalition/html-map';
import { edit, visit } from './helpers';

test('a node has a name, decoded attributes, raw content and a parent', () => {
  const nodes: any[] = [];
  mapHtml('<DIV ID=a><a title="x &amp; y" hidden>1 &lt; 2</a></DIV>', (it) => void nodes.push(it));
  expect(nodes[0]).toEqual({
    name: 'a',
    attributes: [
      { name: 'title', value: 'x & y' },
      { name: 'hidden', value: '' },
    ],
    content: '1 &lt; 2',
    parent: nodes[1],
  });
  expect(nodes[0].parent).toBe(nodes[1]);
  expect(nodes[1]).toMatchObject({ name: 'div', attributes: [{ name: 'id' }], parent: null });
});

test('children come first, and a parent gets them transformed', () => {
  const seen: string[] = [];
  const output = mapHtml('<p><b>a</b><i>b</i></p>', (node) => {
    seen.push(`${node.content} in ${node.parent?.content}`);
    return node.name === 'b' ? { ...node, content: 'A' } : undefined;
  });
  expect(seen).toEqual([
    'a in <b>a</b><i>b</i>',
    'b in <b>a</b><i>b</i>',
    '<b>A</b><i>b</i> in undefined',
  ]);
  expect(output).toBe('<p><b>A</b><i>b</i></p>');
});

test('new content is not visited', () => {
  expect(edit('<b>x</b>', 'b', { content: '<b>y</b>' })).toBe('<b><b>y</b></b>');
});

test.each([
  ['<p>a<p>b', ['p:a', 'p:b']],
  ['<table><tr><td>a</table>', ['td:a', 'tr:<td>a', 'table:<tr><td>a']],
  ['<!-- row --><td>a</td><tr><th>b', ['td:a', 'th:b', 'tr:<th>b']],
  ['<p>a<table></table>', ['p:a', 'table:']],
  ['<option>a<option>b', ['option:a', 'option:b']],
  ['<h1>a</h2>b', ['h1:a']],
  ['<script>"<b>"</script><title><i></title>', ['script:"<b>"', 'title:<i>']],
  ['<p><script>a', ['script:a', 'p:<script>a']],
  ['<template><td>a</td></template>', ['td:a', 'template:<td>a</td>']],
  ['<svg><clippath/><g>a</g></svg>', ['clipPath:', 'g:a', 'svg:<clippath/><g>a</g>']],
  ['<div/>a', ['div:a']],
  ['</p></br>', []],
  ['<table><b>a</b><tr></table>', ['b:a', 'tr:', 'table:<b>a</b><tr>']],
  ['<b>1<i>2</b>3</i>', ['i:2', 'b:1<i>2']],
  ['<b>1<p>2</b>3</p>', ['p:2', 'b:1<p>2']],
  ['<p><b>1<p>2', ['b:1', 'p:<b>1', 'p:2']],
  ['<a name=t>1<div><a>2</a>3</div>', ['a:1', 'a:2', 'div:<a>2</a>3']],
  ['<head><title>a</title>b', ['title:a', 'head:<title>a</title>']],
  ['<head></head><meta><body>', ['head:', 'meta:', 'body:']],
  ['<html><body><p>a</body></html>', ['p:a', 'body:<p>a', 'html:<body><p>a</body>']],
  ['<p>a</body></html>', ['p:a']],
  ['<body>a</body><p>b</p>', ['body:a', 'p:b']],
  ['Warning<html><body>a</body></html>', ['body:a', 'html:<body>a</body>']],
  ['\uFEFF<head></head><body>a</body>', ['head:', 'body:a']],
  [
    '<head><noscript><img></noscript><meta></head>',
    ['img:', 'noscript:<img>', 'meta:', 'head:<noscript><img></noscript><meta>'],
  ],
])('finds the elements of %j', (html, expected) => {
  expect(visit(html)).toEqual(expected);
});

test('the last </body> ends the body, when a page has another pasted into it', () => {
  const html = '<body><div><html><body>a</body></html></div></body></html>';
  expect(edit(html, 'body', (node) => ({ ...node, content: `${node.content}!` }))).toBe(
    '<body><div><html><body>a</body></html></div>!</body></html>',
  );
});
