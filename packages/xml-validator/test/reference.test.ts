import { expect, test } from '@jest/globals';
import Validator from '@koalition/xml-validator';
import Reference from 'detailed-xml-validator';
import fc from 'fast-check';
import { check, codes } from './helpers';

const rules = `<?xml version="1.0"?>
<shop nillable="false">
  <owner nillable="false" minLength="2" maxLength="4"></owner>
  <open type="boolean"></open>
  <item repeatable maxOccurs="3">
    <:a><id length="2" pattern_i="^a"></id></:a>
    <name nillable="false" in="ab,abc"></name>
    <stock type="integer" min="0" max="10"></stock>
    <price type="positiveDecimal"></price>
    <unit fixed="ab"></unit>
  </item>
</shop>`;

const text = fc.constantFrom('a', 'ab', 'Ab', 'abc', 'hello', '5', '-1', '1.5', '11', 'true');
const leaves = (...names) =>
  fc
    .array(fc.tuple(fc.constantFrom(...names), text), { minLength: 1, maxLength: 5 })
    .map((pairs) => pairs.map(([name, value]) => `<${name}>${value}</${name}>`).join(''));
const item = fc
  .tuple(fc.constantFrom('id', 'other'), text, leaves('name', 'stock', 'price', 'unit', 'extra'))
  .map(([name, value, content]) => `<item ${name}="${value}">${content}</item>`);
const shop = fc
  .tuple(leaves('owner', 'open', 'extra'), fc.array(item, { maxLength: 5 }))
  .map(([content, items]) => `<shop>${content}${items.join('')}</shop>`);

test('failures, their order and data are those of detailed-xml-validator', () => {
  fc.assert(
    fc.property(shop, fc.boolean(), (xml, unknownAllow) => {
      const reference = new Reference(rules, { unknownAllow });
      expect(check(rules, xml, { unknownAllow })).toEqual(reference.validate(xml));
      const validator = new Validator(rules);
      validator.validate(xml);
      expect(validator.data).toEqual(reference.data);
    }),
    { seed: 9, numRuns: 500 },
  );
});

test.each([
  ['<r/>', '<other/>', 'missing r'],
  ['<r><a type="integer"/></r>', '<r><a k="1">x</a></r>', 'not a integer r.a'],
  ['<r><a repeatable minOccurs="2"><b/></a></r>', '<r><a><b/></a></r>', 'minOccurs r.a'],
  ['<r type="positiveInteger"/>', '<r>1.5</r>', 'not a positiveInteger r'],
  ['<r type="date"/>', '<r>2024-02-30</r>', 'not a date r'],
  ['<r pattern_m="^a$"/>', '<r>b</r>', 'pattern r'],
])('%s refuses %s, which the reference accepts', (rules, xml, failure) => {
  expect(new Reference(rules).validate(xml)).toEqual([]);
  expect(codes(rules, xml)).toEqual([failure]);
});
