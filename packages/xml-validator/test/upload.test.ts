import { expect, test } from '@jest/globals';
import Validator, { matchesXmlRules } from '@koalition/xml-validator';
import { uploadTo } from '../../../test/helpers/validators';

const rules = '<r><name nillable="false" fixed="Zoë"/><n repeatable type="integer"/></r>';

test('valid files are stored, and the client gets every failure of the others', async () => {
  const [plain, utf16, wrong, broken] = await uploadTo(matchesXmlRules(rules), [
    '<r><name>Zoë</name></r>',
    Buffer.from('\ufeff<r><name>Zoë</name></r>', 'utf16le'),
    '<r>\n<n>x</n></r>',
    '<r>\n<n></r>',
  ]);
  expect([plain.data, utf16.data]).toEqual(['stored', 'stored']);
  expect(wrong.error).toEqual({
    type: 'ValidationError',
    message: 'The XML breaks the rules: missing at r.name (line 1), and 1 more',
    details: [
      { code: 'missing', path: 'r.name', line: 1, column: 1 },
      { code: 'not a integer', path: 'r.n', value: 'x', line: 2, column: 1 },
    ],
  });
  expect(broken.error).toMatchObject({
    message: expect.stringContaining('Missing end tag for element n'),
    details: [{ code: 'malformed', line: 2, column: 4 }],
  });
});

test('a Validator brings its checks and limits, and keeps no upload', async () => {
  const validator = new Validator('<r checkBy="no"/>', { limits: { size: 4 } });
  validator.register('no', () => ({ code: 'refused' }));
  const entries = await uploadTo(matchesXmlRules(validator), ['<r />', '<r/>']);
  expect(entries.map(({ error }) => error.details[0].code)).toEqual(['limit', 'refused']);
  expect(validator.data).toBeNull();
});

test('uploads have lower limits than validate, except for those that are set', async () => {
  const large = '<r/>'.padEnd(4 * 2 ** 20 + 1);
  const crowded = `<r>${'<a/>'.repeat(200_000)}</r>`;
  const messages = async (rule) =>
    (await uploadTo(rule, [large, crowded])).map(({ error }) => error?.message);
  const validator = new Validator('<r/>');
  expect(validator.validate(large)).toEqual([]);
  expect(await messages(matchesXmlRules(validator))).toEqual([
    expect.stringContaining('limits.size of 4194304'),
    expect.stringContaining('limits.elements of 200000'),
  ]);
  expect(await messages(matchesXmlRules('<r/>', { limits: { size: 5e6 } }))).toEqual([
    undefined,
    expect.stringContaining('limits.elements of 200000'),
  ]);
});

test('wrong rules throw at set-up', () => {
  expect(() => matchesXmlRules('<r type="x"/>')).toThrow(TypeError);
});
