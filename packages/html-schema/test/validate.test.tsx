/** @jsxRuntime automatic */
/** @jsxImportSource @koalition/html-schema */
import { describe, expect, test } from '@jest/globals';
import {
  Attribute,
  Element,
  HtmlSchemaError,
  OneOf,
  Optional,
  Repeat,
  Schema,
  Text,
} from '@koalition/html-schema';
import fc from 'fast-check';
import { codes } from './helpers';

const check = (schema, html) => codes(schema.validateFragment(html));

test('an element may have one of several names', () => {
  const schema = (
    <Schema>
      <Element name="p|span" />
    </Schema>
  );
  expect(schema.validateFragment('<p class="x">any <b>thing</b></p>')).toBe(true);
  expect(schema.validateFragment(' <!-- c --><SPAN></SPAN>\n')).toBe(true);
  expect(schema.validateFragment('<div></div>')).toBeInstanceOf(HtmlSchemaError);
  expect(check(schema, '')).toEqual(['missing /']);
  expect(check(schema, '<p></p><p></p>')).toEqual(['unexpected /p[2]']);
  expect(check(<Element name="*" />, '<x-y></x-y>')).toEqual([]);
});

test('every failure is listed, with its path and position', () => {
  const schema = (
    <article lang="en">
      <h1 />
      <ul>
        <Repeat max={2}>
          <li>
            <a href={/^https:/g}>{/^\w+$/}</a>
          </li>
        </Repeat>
      </ul>
      <footer />
    </article>
  );
  const html = `<article>
  <ul>
    <li><a href="https://a">one</a>
    <li><a href="ftp://b">t w o</a>
    </li><hr><li><a href="https://c">x</a>
  </ul><footer></footer></article>`;
  const error = schema.validateFragment(html) as HtmlSchemaError;
  expect(error.failures).toMatchObject([
    { code: 'missing', path: '/article/@lang', line: 1, column: 1 },
    { code: 'missing', path: '/article', expected: '<h1>', message: 'Missing <h1> before <ul>' },
    { code: 'value', path: '/article/ul/li[2]/a/@href', actual: 'ftp://b', line: 4, column: 12 },
    { code: 'value', path: '/article/ul/li[2]/a/text()', expected: '/^\\w+$/', column: 27 },
    { code: 'unexpected', path: '/article/ul/hr', actual: '<hr>', line: 5 },
    { code: 'max', path: '/article/ul', actual: 3, expected: 2 },
  ]);
  expect(error).toMatchObject({
    message:
      'The HTML does not fit the schema: Missing attribute lang at /article/@lang, and 5 more',
    status: 422,
    expose: true,
  });
});

test('too few rounds, and no choice, are one failure each', () => {
  const twice = (
    <Repeat min={2}>
      <p />
    </Repeat>
  );
  expect(check(twice, '<p>')).toEqual(['min /']);
  expect(check(twice, '')).toEqual(['missing /']);
  expect(
    (
      <OneOf>
        <p />
        <ul />
      </OneOf>
    ).validateFragment(''),
  ).toMatchObject({
    failures: [{ message: 'Missing <p> or <ul>' }],
  });
});

test('strict refuses what is not described, down to an element that opts out', () => {
  const schema = (
    <Schema strict>
      <p>
        <Attribute name="ID" optional />
        <b />
        <Element name="i" strict={false} />
      </p>
    </Schema>
  );
  expect(check(schema, '<p id=a><b></b><i title=t>x</i></p>')).toEqual([]);
  expect(check(schema, '<p onclick=x><b>x</b><i></i></p>')).toEqual([
    'unexpected /p/@onclick',
    'unexpected /p/b/text()',
  ]);
});

test('a check judges a value, and cannot be async', () => {
  const isEven = (value) => Number(value) % 2 === 0;
  expect(check(<Text check={isEven} />, '4')).toEqual([]);
  expect(() => (<Text check={isEven} />).extract('3')).toThrow('a value that passes isEven');
  expect(() => check(<Text check={async () => false} />, '3')).toThrow('cannot be async');
});

test('siblings fit exactly when the same regular expression does', () => {
  const { part } = fc.letrec<any>((tie) => ({
    part: fc.oneof(
      { maxDepth: 4 },
      fc.constantFrom('b', 'i').map((name) => [Element({ name }), name]),
      fc.tuple(tie('part'), tie('part')).map(([a, b]) => [Schema({}, a[0], b[0]), a[1] + b[1]]),
      fc
        .tuple(tie('part'), tie('part'))
        .map(([a, b]) => [OneOf({}, a[0], b[0]), `(${a[1]}|${b[1]})`]),
      tie('part').map(([inner, source]) => [Optional({}, inner), `(${source})?`]),
      fc
        .tuple(tie('part'), fc.nat(2), fc.option(fc.nat(2), { nil: undefined, freq: 2 }))
        .map(([[inner, source], min, extra]) => {
          const max = extra === undefined ? undefined : min + extra;
          return [Repeat({ min, max }, inner), `(${source}){${min},${max ?? ''}}`];
        }),
    ),
  }));
  const siblings = fc.array(fc.constantFrom('b', 'i'), { maxLength: 5 });
  fc.assert(
    fc.property(part, siblings, ([schema, source], names) => {
      const html = names.map((name) => `<${name}></${name}>`).join('');
      expect(schema.validateFragment(html) === true).toBe(
        new RegExp(`^${source}$`).test(names.join('')),
      );
    }),
    { seed: 9, numRuns: 3000 },
  );
});

test('an ambiguous schema on many siblings still finds the one fault', () => {
  const schema = (
    <Schema>
      <Repeat>
        <Repeat>
          <Optional>
            <p />
          </Optional>
        </Repeat>
      </Repeat>
      <hr />
    </Schema>
  );
  expect(check(schema, '<p></p>'.repeat(20_000))).toEqual(['missing /']);
});

describe('a wrong schema is refused when it is built', () => {
  test.each<[string, () => unknown]>([
    ['no prop "nmae"', () => Element({ nmae: 'p' } as any)],
    ['Element needs a name', () => Element({} as any)],
    ['name must be like', () => Element({ name: 'p, span' })],
    ["must be an attribute's name", () => Attribute({ name: 'a b' })],
    ['pattern must be a RegExp', () => Text({ pattern: 'x' as any })],
    ['param must be a name', () => Text({ param: '__proto__' })],
    ['takes its props first', () => Schema(Text() as any)],
    ['A child must be', () => Schema({}, {} as any)],
    ['min is above max', () => Repeat({ min: 2, max: 1 })],
    ['Repeat needs a param', () => Repeat({}, Text({ param: 'a' }))],
    [
      'must be the only one',
      () => Repeat({ param: 'l' }, Text({ param: '.' }), ':', Text({ param: 'a' })),
    ],
    [
      '"a" stands twice',
      () => (
        <p>
          <Attribute name="id" param="a" />
          <Text param="a" />
        </p>
      ),
    ],
    [
      '"id" stands twice',
      () => (
        <p id>
          <Attribute name="id" />
        </p>
      ),
    ],
    [
      'literal text between',
      () => (
        <p>
          <Text />
          <Text />
        </p>
      ),
    ],
    [
      'directly in an element',
      () => (
        <Optional>
          <Attribute name="id" />
        </Optional>
      ),
    ],
    ['at least one child', () => <OneOf />],
    ['no limits.bytes', () => Schema({ limits: { bytes: 1 } as any })],
    ['limits.size must be', () => Schema({ limits: { size: -1 } })],
  ])('%s', (message, build) => {
    expect(build).toThrow(TypeError);
    expect(build).toThrow(message);
  });
});
