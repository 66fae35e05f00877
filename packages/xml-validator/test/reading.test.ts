import { describe, expect, test } from '@jest/globals';
import Validator, { XmlError } from '@koalition/xml-validator';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { tempDir } from '../../../test/helpers/files';
import { codes, read, thrown } from './helpers';

const declared = (encoding) => `<?xml version="1.0" encoding="${encoding}"?>`;
const latin1 = (text) => Buffer.from(text, 'latin1');
const utf16 = (text) => Buffer.from(text, 'utf16le');

describe('encodings', () => {
  const xml = '<r>Zoë €</r>';
  test.each([
    ['a string with a BOM', `\ufeff${xml}`],
    ['a string whose declaration is out of date', declared('ISO-8859-1') + xml],
    ['UTF-8', new TextEncoder().encode(xml)],
    ['UTF-8 with a BOM, against the declaration', Buffer.from(`\ufeff${declared('latin1')}${xml}`)],
    ['UTF-8 that claims to be UTF-16', Buffer.from(declared('utf-16') + xml)],
    ['UTF-16LE', utf16(`\ufeff${xml}`)],
    ['UTF-16BE', utf16(`\ufeff${xml}`).swap16()],
    ['UTF-16LE without a BOM', utf16(xml)],
    ['UTF-16BE without a BOM', utf16(xml).swap16()],
    ['windows-1252', latin1(`${declared('windows-1252')}<r>Zo\xeb \x80</r>`)],
    ['ISO-8859-15', latin1(`${declared('ISO-8859-15')}<r>Zo\xeb \xa4</r>`)],
  ])('%s', (_, input) => expect(read(input)).toEqual({ r: 'Zoë €' }));

  test('Shift_JIS', () => {
    expect(read(latin1(`${declared('Shift_JIS')}<r>\x8e\xca\x90\x5e</r>`))).toEqual({ r: '写真' });
  });

  test.each([
    [latin1('<r>\nZo\xeb</r>'), /not valid utf-8.*line 2, column 3/],
    [latin1(`${declared('EBCDIC')}<r/>`), /"EBCDIC" is not supported/],
    [latin1('\xff\xfe\0\0<\0\0\0'), /UTF-32/],
  ])('nothing is guessed %#', (bytes, message) => {
    expect(thrown(() => read(bytes))).toMatchObject({
      code: 'encoding',
      message: expect.stringMatching(message),
    });
  });
});

test.each(['\n', '\r\n', '\r'])('the line end %j gives the same text and positions', (end) => {
  const xml = ['<r>', ' <a>x', 'y</a>', '</r>'].join(end);
  expect(new Validator('<r><a length="1"/></r>').validate(xml)).toMatchObject([
    { actual: 'x\ny', line: 2, column: 2 },
  ]);
});

test('CDATA, references, comments and instructions', () => {
  expect(read('<r>\n a<![CDATA[<b>&amp;]]>&lt;&#x1F600;<!-- c --><?pi x?>z\n</r>')).toEqual({
    r: 'a<b>&amp;<😀z',
  });
});

test('xml:space keeps the white space around text', () => {
  expect(read('<r xml:space="preserve"> <a> x </a> </r>').r).toEqual({
    ':a': { 'xml:space': 'preserve' },
    a: ' x ',
  });
});

test.each([
  ['', 1, 1],
  ['<r>\n<a></r>', 2, 4],
  ['<r a/>', 1, 5],
  ['<r a="1" a="2"/>', 1, 15],
  ['<r/><r/>', 1, 5],
  ['<r>😀😀\n&nbsp;</r>', 2, 1],
  ['<r>😀😀\n\x01</r>', 2, 1],
  ['<r>\0x\0</r>', 1, 4],
  ['<r>\n <p:a/></r>', 2, 2],
])('%j is malformed', (xml, line, column) => {
  const validator = new Validator('<r/>');
  validator.validate('<r/>');
  const error = thrown(() => validator.validate(xml));
  expect(error).toBeInstanceOf(XmlError);
  expect(error).toMatchObject({ code: 'malformed', line, column, status: 400, expose: true });
  expect(validator.data).toBeNull();
});

describe('namespaces', () => {
  const strict = { unknownAllow: false };

  test('rules in a namespace match by URI, and name the paths and data', () => {
    const validator = new Validator(
      `<r xmlns="urn:a" xmlns:b="urn:b"><:a><id/><b:k type="integer"/></:a><b:n type="integer"/></r>`,
      strict,
    );
    const xml = '<x:r xmlns:x="urn:a" xmlns:y="urn:b" id="1" y:k="z"><n xmlns="urn:b">z</n></x:r>';
    expect(validator.validate(xml).map(({ path }) => path)).toEqual(['r.:a.b:k', 'r.b:n']);
    expect(validator.data).toMatchObject({ r: { 'b:n': { '#text': 'z' } } });
  });

  test('the same name in another namespace is another name', () => {
    expect(codes('<r xmlns="urn:a"/>', '<r xmlns="urn:b"/>', strict)).toEqual([
      'unknown {urn:b}r',
      'missing r',
    ]);
  });

  test.each([
    '<r xmlns="urn:a"><n>z</n></r>',
    '<p:r xmlns:p="urn:a"><p:n>z</p:n></p:r>',
    '<p:r xmlns:p="urn:a"><n>z</n></p:r>',
  ])('plain rules read %s', (xml) => {
    expect(codes('<r><n type="integer"/></r>', xml, strict)).toEqual(['not a integer r.n']);
  });

  test('a plain rule leaves a foreign element alone, and an undeclared prefix is literal', () => {
    const xml = '<r xmlns:atom="urn:atom"><link>1</link><atom:link>z</atom:link></r>';
    expect(codes('<r><link type="integer"/></r>', xml)).toEqual([]);
    expect(codes('<r><atom:link type="integer"/></r>', xml)).toEqual(['not a integer r.atom:link']);
  });

  test('xsi:nil stands for no value', () => {
    const xml = '<r xmlns:i="http://www.w3.org/2001/XMLSchema-instance"><n i:nil="true"/></r>';
    expect(codes('<r><n type="integer"/></r>', xml, strict)).toEqual([]);
    expect(codes('<r><n nillable="false"/></r>', xml, strict)).toEqual(['missing r.n']);
  });
});

describe('entities', () => {
  test('those of the document are expanded, with their markup', () => {
    const xml = `<!DOCTYPE r [
      <!-- <!ENTITY co "it's a comment"> -->
      <!ENTITY co 'A &amp; "B"&#169;'> <!ENTITY co "second"> <!ENTITY none "">
      <!ENTITY by "<by k='&co;'>&co;</by>">
    ]><r>&none;x&by;</r>`;
    expect(read(xml).r).toEqual({
      '#text': 'x',
      by: { ':a': { k: 'A & "B"©' }, '#text': 'A & "B"©' },
    });
  });

  test('external ones are never read', () => {
    const dir = tempDir({ 'note.txt': 'private', 'a.dtd': '<!ENTITY e "private">' });
    const url = (name) => pathToFileURL(join(dir, name)).href;
    expect(() => read(`<!DOCTYPE r [<!ENTITY e SYSTEM "${url('note.txt')}">]><r>&e;</r>`)).toThrow(
      'external entities are never read',
    );
    for (const dtd of [`SYSTEM "${url('a.dtd')}"`, `[<!ENTITY % p SYSTEM "${url('a.dtd')}">%p;]`]) {
      expect(read(`<!DOCTYPE r ${dtd}><r>x</r>`)).toEqual({ r: 'x' });
      expect(() => read(`<!DOCTYPE r ${dtd}><r>&e;</r>`)).toThrow('&e; is not declared');
    }
  });

  test.each([
    ['&e;', 'refers to itself'],
    ['<a>', 'Missing end tag'],
    ['&#x110000;', 'invalid character reference'],
  ])('the value %j is refused', (value, message) => {
    expect(() => read(`<!DOCTYPE r [<!ENTITY e "${value}">]><r>&e;</r>`)).toThrow(message);
  });
});

describe('limits', () => {
  const nested = (depth) => '<r>'.repeat(depth) + '</r>'.repeat(depth);
  const chain = (length, copies) =>
    Array.from({ length }, (_, n) => `<!ENTITY e${n} "${`&e${n + 1};`.repeat(copies)}">`).join('') +
    `<!ENTITY e${length} "">`;

  test.each([
    ['size', 9, '<r>é</r>'],
    ['elements', 2, '<?xml version="1.0"?><r><!-- <b> --><a><![CDATA[<b>]]></a></r>'],
    ['elements', 3, '<r><?p <!-- ?><a/></r>'],
    ['elements', 2, '<!DOCTYPE r SYSTEM "<!--" [<!ENTITY e "<a/><![CDATA[">]><r><a/></r>'],
    [
      'attributes',
      3,
      `<?xml version="1.0"?><r a=">" b = '='>c="d"<!-- e="f" -->g="h"<i j=""/></r>`,
    ],
    ['depth', 1000, nested(1000)],
    ['entityExpansion', 6, '<!DOCTYPE r [<!ENTITY e "abc">]><r k="&e;">&e;</r>'],
  ])('%s is inclusive', (name, limit, xml) => {
    expect(read(xml, { limits: { [name]: limit } })).toHaveProperty('r');
    expect(() => read(xml, { limits: { [name]: limit - 1 } })).toThrow(`limits.${name}`);
  });

  test.each([
    ['size', () => Buffer.alloc(32 * 2 ** 20 + 1)],
    ['elements', () => `<r>${'<a/>'.repeat(1_000_000)}</r>`],
    ['depth', () => nested(257)],
    ['depth', () => nested(100_000)],
    ['depth', () => `<!DOCTYPE r [${chain(5000, 1)}]><r k="&e0;"/>`],
    ['entityExpansion', () => `<!DOCTYPE r [${chain(12, 10)}]><r>&e0;</r>`],
  ])('%s has a default', (name, make) => {
    expect(thrown(() => read(make()))).toMatchObject({
      code: 'limit',
      status: 413,
      message: expect.stringContaining(`limits.${name}`),
    });
  });

  test('a namespace name has a greatest length', () => {
    const xml = (length) => `<r xmlns="${'u'.repeat(length)}"/>`;
    expect(read(xml(1000))).toHaveProperty('r');
    expect(() => read(xml(1001))).toThrow('longer than 1000 characters');
  });

  test('a list of failures that is cut short says so', () => {
    const rules = '<r><a repeatable type="integer"/></r>';
    expect(codes(rules, `<r>${'<a/>'.repeat(9)}</r>`, { limits: { failures: 1 } })).toEqual([
      'not a integer r.a[0]',
      'too many failures r.a[1]',
    ]);
  });
});
