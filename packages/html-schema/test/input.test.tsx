/** @jsxRuntime automatic */
/** @jsxImportSource @koalition/html-schema */
import { describe, expect, test } from '@jest/globals';
import { Attribute, Element, Repeat, Schema, Text } from '@koalition/html-schema';
import { parseHTML } from 'linkedom';
import { parseFragment } from 'parse5';
import { codes } from './helpers';

const paragraph = (
  <p>
    <Text param="text" />
  </p>
);

describe.each<[string, (html: string) => any]>([
  ['parse5', (html) => parseFragment(html)],
  [
    'DOM',
    (html) => {
      const { document } = parseHTML(`<html><body>${html}</body></html>`);
      const fragment = document.createDocumentFragment();
      fragment.append(...document.body.childNodes);
      return fragment;
    },
  ],
])('%s nodes', (_, parse) => {
  const link = (
    <a>
      <Attribute name="href" param="url" />
      <Text param="text" />
    </a>
  );

  test('a fragment, a list and one node', () => {
    const fragment = parse('<a href="/x">a<!-- c -->b</a>');
    expect(link.validateFragment(fragment)).toBe(true);
    expect(link.validateNodes(fragment.childNodes)).toBe(true);
    expect(link.validateNode(fragment.childNodes[0])).toBe(true);
    expect(link.extract(fragment)).toEqual({ url: '/x', text: 'ab' });
    expect(codes(link.validateNode(parse('<a><b></b></a>').childNodes[0]))).toEqual([
      'missing /a/@href',
      'unexpected /a/b',
    ]);
  });

  test('templates and SVG', () => {
    const schema = (
      <>
        <template>{paragraph}</template>
        <svg viewBox="0 0 1 1">
          <use>
            <Attribute name="xlink:href" value="#a" />
          </use>
        </svg>
      </>
    );
    const html =
      '<template><p>x</p></template><svg viewBox="0 0 1 1"><use xlink:href="#a"></use></svg>';
    expect(schema.extract(parse(html))).toEqual({ text: 'x' });
  });
});

test('what is no HTML is a TypeError', () => {
  expect(() => paragraph.validateFragment(undefined as any)).toThrow(TypeError);
  expect(() => paragraph.validateNodes('<p>' as any)).toThrow('use validateFragment');
  expect(() => paragraph.validateNode({} as any)).toThrow(TypeError);
});

test.each([
  '<pre>\n a  b\r\nc &amp; d&#32;e \0 f </pre>',
  '<textarea>\r\na <b> c </ d </textarea>',
  '<script> a < b <!-- c --> </scrip d</script>',
  '<pre><table> a b <tr> <td> c d </table> e </pre>',
  '<pre><b>a <p> b </b> c <svg> d <![CDATA[ e ] f ]]> g </svg></pre>',
])("the text of %j is as in parse5's own tree", (html) => {
  const schemaOf = (node) =>
    node.tagName
      ? Element({ name: node.tagName, strict: true }, node.childNodes.map(schemaOf))
      : Text({ value: node.value });
  expect(schemaOf(parseFragment(html).childNodes[0]).validateFragment(html)).toBe(true);
});

test('table rows parse without their table', () => {
  expect(
    (
      <tr>
        <td>
          <Text param="cell" />
        </td>
      </tr>
    ).extract('<tr><td>1'),
  ).toEqual({ cell: '1' });
});

describe('a whole page', () => {
  const page = '<!-- saved -->\n<!DOCTYPE html><title>T</title><body class=b><p>x</p>';

  test('is matched from where the schema starts', () => {
    expect(paragraph.extract(page)).toEqual({ text: 'x' });
    expect((<body class="b">{paragraph}</body>).extract(page)).toEqual({ text: 'x' });
    const whole = (
      <html>
        <head>
          <title>
            <Text param="title" />
          </title>
        </head>
        <body />
      </html>
    );
    expect(whole.extract(page)).toEqual({ title: 'T' });
    expect(codes((<p>y</p>).validateFragment(page))).toEqual(['value /html/body/p/text()']);
  });

  test('does not get its head past a strict schema', () => {
    expect(codes((<Schema strict>{paragraph}</Schema>).validateFragment(page))).toContain(
      'unexpected /html',
    );
  });
});

describe('bytes', () => {
  const html = '<p>Zoë\r\n€</p>';
  const legacy = '<p>Zo\xeb \x80</p>';
  test.each([
    ['a string with a BOM', `\ufeff${html}`],
    ['UTF-8', new TextEncoder().encode(html)],
    ['UTF-8 with a BOM, against the meta', Buffer.from(`\ufeff<meta charset=latin1>${html}`)],
    ['UTF-16LE', Buffer.from(`\ufeff${html}`, 'utf16le')],
    ['UTF-16BE', Buffer.from(`\ufeff${html}`, 'utf16le').swap16()],
    ['UTF-16LE without a BOM', Buffer.from(html, 'utf16le')],
    ['UTF-16BE without a BOM', Buffer.from(html, 'utf16le').swap16()],
    ['meta charset', Buffer.from(`<meta charset="windows-1252">${legacy}`, 'latin1')],
    [
      'meta http-equiv',
      Buffer.from(
        `<html><meta http-equiv=Content-Type content="text/html; charset=iso-8859-1">${legacy}`,
        'latin1',
      ),
    ],
  ])('%s', (_, input) => expect(paragraph.extract(input)).toEqual({ text: 'Zoë €' }));

  test('an undeclared code page is not guessed', () => {
    expect(paragraph.validateFragment(Buffer.from(legacy, 'latin1'))).toMatchObject({
      failures: [{ code: 'encoding', message: expect.stringContaining('<meta charset>') }],
    });
  });
});

describe('limits', () => {
  test.each([
    ['size', 10, '<div>é</>'],
    ['elements', 3, '<div><b></b><!-- c --></div>'],
    ['attributes', 3, '<div a><b c d></b></div>'],
    ['attributes', 2, '<div><p><b c><p>x</div>'],
    ['size', 202, `<div><p><a b=${'c'.repeat(100)}><p>x</div>`],
    ['depth', 2, '<div><b></b><b></b></div>'],
    ['depth', 3, '<!doctype html><div></div>'],
  ])('%s is inclusive', (name, limit, html) => {
    const verdict = (value) =>
      Schema({ limits: { [name]: value } }, <div />).validateFragment(html);
    expect(verdict(limit)).toBe(true);
    expect(verdict(limit - 1)).toMatchObject({
      failures: [{ code: 'limit', message: expect.stringContaining(`limits.${name}`) }],
    });
  });

  test.each([
    ['size', () => Buffer.alloc(16 * 2 ** 20 + 1)],
    ['elements', () => '<br>'.repeat(250_001)],
    ['depth', () => '<div>'.repeat(100_000)],
  ])('%s has a default', (name, make) => {
    expect(() => paragraph.extract(make())).toThrow(`limits.${name}`);
  });

  test('a long name is not repeated whole in the path of each failure', () => {
    const schema = Element({ name: '*', strict: true });
    expect(codes(schema.validateFragment(`<${'a'.repeat(5000)}><br>`))).toEqual([
      `unexpected /${'a'.repeat(100)}/br`,
    ]);
  });

  test('a list of failures that is cut short says so', () => {
    const schema = (
      <Schema limits={{ failures: 1 }}>
        <Repeat>
          <p id />
        </Repeat>
      </Schema>
    );
    expect(codes(schema.validateFragment('<p><p><p>'))).toEqual([
      'missing /p[1]/@id',
      'too many failures ',
    ]);
  });
});
