import { expect, test } from '@jest/globals';
import { edit } from './helpers';

test.each([
  ['<P  a=1 >x</P >', 'p', '<P  a=1 >new</P >'],
  ['<ul><li>a<li>b</ul>', 'li', '<ul><li>new<li>new</ul>'],
  ['<svg><text x="1"/></svg>', 'text', '<svg><text x="1">new</text></svg>'],
  ['<svg><a href=x/>y</a></svg>', 'a', '<svg><a href=x/>new</a></svg>'],
  ['<b><i>a</b>b</i>', 'i', '<b><i>new</b>b</i>'],
])('sets the content in %j', (html, name, expected) => {
  expect(edit(html, name, { content: 'new' })).toBe(expected);
});

test.each([
  ["<B  a='1'>x</B>", 'b', 'strong', "<strong  a='1'>x</strong>"],
  ['<p>a<p>b', 'p', 'div', '<div>a</div><div>b</div>'],
  ['<br/>a', 'br', 'span', '<span></span>a'],
  ['<img src=a/>', 'img', 'iframe', '<iframe src=a/></iframe>'],
  ['<div a=1></div>', 'div', 'hr', '<hr a=1>'],
  ['<svg><g/></svg>', 'g', 'path', '<svg><path/></svg>'],
  ['<b><i>a</b>b</i>', 'i', 'em', '<b><em>a</b>b</em>'],
  ['<a><h2>a</a></h2>', 'h2', 'h3', '<a><h3>a</a></h3>'],
  ['<p><b>a<p>b</b>c', 'b', 'strong', '<p><strong>a<p>b</strong>c'],
])('renames in %j', (html, name, newName, expected) => {
  expect(edit(html, name, { name: newName })).toBe(expected);
});

test.each([
  ['a <p>b<i>c</i></p> d', 'p', 'a  d'],
  ['<ul><li>a<li>b</ul>', 'li', '<ul></ul>'],
  ['a<img>b', 'img', 'ab'],
  ['<b><i>a</b>b</i>', 'i', '<b></b>b'],
  ['<div><form><div>a</form>b</div>c</div>', 'form', '<div>bc</div>'],
  ['<table><form><tr></tr></form></table>', 'form', '<table><tr></tr></table>'],
  ['a <<b>x</b>img src=x>', 'b', 'a &lt;img src=x>'],
])('removes from %j', (html, name, expected) => {
  expect(edit(html, name, null)).toBe(expected);
});

test('a node may be changed in place, and counts only if it is returned', () => {
  const change = (node) => {
    node.attributes[0].value = '2';
    node.content = 'y';
    return node;
  };
  expect(edit('<p a=1>x</p>', 'p', change)).toBe('<p a="2">y</p>');
  expect(edit('<p a=1>x</p>', 'p', (node) => void change(node))).toBe('<p a=1>x</p>');
});

test('a child may change the attributes of its parent', () => {
  const mark = (node) => void node.parent.attributes.push({ name: 'class', value: 'code' });
  expect(edit('<pre><code></code></pre>', 'code', mark)).toBe(
    '<pre class="code"><code></code></pre>',
  );
});

test.each([
  ['p', () => '<b>', /<p> must be a node, undefined or null, not string/],
  ['p', () => false, /not boolean/],
  ['p', () => [], /not an array/],
  ['p', () => ({ content: '' }), /needs a string as "name", not undefined/],
  ['p', { content: 1 }, /needs a string as "content", not number/],
  ['p', { attributes: { a: '1' } }, /"attributes" to be an array/],
  ['p', { attributes: [{ name: 'a', value: 1 }] }, /both of them strings/],
  ['p', { attributes: [{ name: 'a b', value: '' }] }, /"a b" is not a valid attribute name/],
  ['p', { name: 'p onclick=x' }, /"p onclick=x" is not a valid element name/],
  ['p', { name: '' }, /not a valid element name/],
  ['p', { name: 'hr' }, /<hr> is a void element/],
  ['br', { content: 'x' }, /<br> is a void element/],
])('refuses a result that cannot be written (%#)', (name, change, message) => {
  expect(() => edit('<p>a<br></p>', name, change)).toThrow(TypeError);
  expect(() => edit('<p>a<br></p>', name, change)).toThrow(message);
});
