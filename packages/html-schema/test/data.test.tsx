/** @jsxRuntime automatic */
/** @jsxImportSource @koalition/html-schema */
import { describe, expect, test } from '@jest/globals';
import { Attribute, Element, OneOf, Optional, Repeat, Schema, Text } from '@koalition/html-schema';
import fc from 'fast-check';

const Field = ({ name }) => (
  <>
    <Attribute name="title" param={`${name}Hint`} optional />
    <Text param={name} />
  </>
);
const post = (
  <Schema strict>
    <Element name="h1|h2" nameParam="level">
      <Field name="title" />
    </Element>
    <Optional>
      <address>
        By <Text param="author" />
      </address>
    </Optional>
    <Repeat param="blocks">
      <OneOf>
        <pre>
          <Text param="code" />
        </pre>
        <img>
          <Attribute name="alt" param="alt" />
        </img>
      </OneOf>
    </Repeat>
    <ul>
      <Repeat param="tags">
        <li>
          <Text param="." />
        </li>
      </Repeat>
    </ul>
  </Schema>
);

test('extract and serialize are each other’s inverse', () => {
  const html =
    '<h2>A &amp; &lt;b&gt;</h2><address>By Zoë</address><pre>\n\n a&#13;</pre><img alt="&quot;x"><ul><li>t</li><li></li></ul>';
  const data = {
    level: 'h2',
    title: 'A & <b>',
    author: 'Zoë',
    blocks: [{ code: '\n a\r' }, { alt: '"x' }],
    tags: ['t', ''],
  };
  expect(post.extract(html)).toStrictEqual(data);
  expect(post.serialize(data)).toBe(html);
});

test('any text comes back as it went in', () => {
  const pieces = ['<', '>', '&', '"', "'", '&amp;', '</pre>', '<!--', 'By', 'é', '😀', '\u00a0'];
  const word = fc.string({ unit: fc.constantFrom(...pieces) });
  const spaced = fc.string({ unit: fc.constantFrom(...pieces, ' ', '\n', '\r', '\t') });
  const data = fc.record(
    {
      level: fc.constantFrom('h1', 'h2'),
      title: word,
      titleHint: spaced,
      author: word,
      blocks: fc.array(fc.oneof(fc.record({ code: spaced }), fc.record({ alt: spaced }))),
      tags: fc.array(word),
    },
    { requiredKeys: ['level', 'title', 'blocks', 'tags'] },
  );
  fc.assert(
    fc.property(data, (given) => {
      expect(post.extract(post.serialize(given))).toEqual(given);
    }),
    { seed: 9, numRuns: 300 },
  );
});

test('plain calls make the same schema as JSX', () => {
  const link = Element(
    { name: 'a' },
    Attribute({ name: 'href', param: 'url' }),
    Text({ param: 'n' }),
  );
  expect(Schema(null, link).serialize({ url: '/?a&b', n: 0 })).toBe('<a href="/?a&amp;b">0</a>');
});

test('extract throws what validateFragment gives', () => {
  expect(() => post.extract('<h1></h1>')).toThrow('Missing <ul>');
});

describe('text', () => {
  test('white space collapses, around comments too, but a no-break space stays', () => {
    expect(
      (
        <p>
          <Text param="t" />
        </p>
      ).extract('<p>\r\n a <!-- c -->\tb&nbsp; </p>'),
    ).toEqual({ t: 'a b\u00a0' });
  });

  test('preserveSpace keeps the spaces of running text', () => {
    const schema = (
      <Element name="p" preserveSpace>
        <Repeat param="runs">
          <OneOf>
            <Text param="plain" />
            <b>
              <Text param="bold" />
            </b>
          </OneOf>
        </Repeat>
      </Element>
    );
    const html = '<p>a <b>b </b> <b>c</b></p>';
    expect(schema.serialize(schema.extract(html))).toBe(html);
  });

  test.each([
    ['2 of 5 left', { a: '2', b: '5' }],
    ['2 of 5 of 6 left left', { a: '2', b: '5 of 6 left' }],
    ['of 5 left', { a: '', b: '5' }],
    ['2 of left', { a: '2', b: '' }],
    ['2 of 5', undefined],
    ['proof 5 left', undefined],
    ['2 of 5left', undefined],
    ['2 often left', undefined],
  ])('literals split %j', (text, data) => {
    const schema = (
      <p>
        <Text param="a" /> of <Text param="b" /> left
      </p>
    );
    if (data) expect(schema.extract(`<p>${text}`)).toEqual(data);
    else expect(() => schema.extract(`<p>${text}`)).toThrow('Expected "… of … left"');
  });

  test('a literal beside an element is written with its space', () => {
    const schema = (
      <p>
        Hello,{' '}
        <b>
          <Text param="name" />
        </b>{' '}
        again
      </p>
    );
    expect(schema.serialize({ name: 'x' })).toBe('<p>Hello, <b>x</b> again</p>');
  });

  test('optional text that is absent is not in the data', () => {
    expect(
      (
        <p>
          <Optional>
            <Text param="t" />
          </Optional>
        </p>
      ).extract('<p>'),
    ).toStrictEqual({});
  });
});

describe('serialize', () => {
  test('lists all that is wrong with the data', () => {
    const schema = (
      <Schema>
        <Element name="h1|h2" nameParam="level">
          <Text param="constructor" />
        </Element>
        <Repeat param="rows" max={2}>
          <p>
            <Text param="n" pattern={/^\d$/} />
          </p>
        </Repeat>
        <Repeat param="list">
          <hr />
        </Repeat>
      </Schema>
    );
    const data = { level: 'script', rows: [{ n: 'x' }, null, { n: {} }], list: 'x' };
    expect(() => schema.serialize(data)).toThrow(
      expect.objectContaining({
        status: 500,
        expose: false,
        failures: [
          ['value', 'level'],
          ['max', 'rows'],
          ['value', 'rows[0].n'],
          ['missing', 'rows[1].n'],
          ['unwritable', 'rows[2].n'],
          ['unwritable', 'list'],
        ].map(([code, path]) => expect.objectContaining({ code, path })),
      }),
    );
    expect(() => schema.serialize({})).toThrow('No value at constructor');
  });

  test('data cannot end a script, where nothing can be escaped', () => {
    const schema = (
      <script type="application/json">
        <Text param="json" />
      </script>
    );
    expect(schema.serialize({ json: '"a&b"' })).toBe(
      '<script type="application/json">"a&b"</script>',
    );
    expect(() => schema.serialize({ json: '</script>' })).toThrow('cannot be escaped');
  });

  test('refuses HTML that would not read back', () => {
    expect(() =>
      (
        <p>
          <div />
        </p>
      ).serialize(),
    ).toThrow('Missing <div>');
    expect(() => (<a href={/x/} />).serialize()).toThrow('/x/ needs a param');
    expect(() => (<Element name="*" nameParam="n" />).serialize({ n: 'b' })).toThrow('named *');
    expect(() => (<Text param="t" />).serialize({ t: 'a\0' })).toThrow('NUL');
  });

  test('a page gets a doctype', () => {
    expect(
      (
        <html>
          <head />
          <body hidden />
        </html>
      ).serialize(),
    ).toBe('<!doctype html><html><head></head><body hidden=""></body></html>');
  });
});
