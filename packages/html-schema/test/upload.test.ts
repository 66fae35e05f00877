import { expect, test } from '@jest/globals';
import { Element, matchesHtmlSchema, Schema } from '@koalition/html-schema';
import { uploadTo } from '../../../test/helpers/validators';

const schema = Schema({ limits: { size: 100 } }, Element({ name: 'h1' }, 'Zoë'));

test('valid files are stored, and the client gets every failure of the others', async () => {
  const [plain, page, wrong, large] = await uploadTo(matchesHtmlSchema(schema), [
    '<h1>Zoë</h1>',
    Buffer.from('<!doctype html><meta charset=latin1><h1>Zoë</h1>', 'latin1'),
    '<h1>Ann</h1>\n<hr>',
    '<h1>Zoë</h1>'.padEnd(101),
  ]);
  expect([plain.data, page.data]).toEqual(['stored', 'stored']);
  expect(wrong.error).toMatchObject({
    type: 'ValidationError',
    details: [
      { code: 'value', path: '/h1/text()', actual: 'Ann' },
      { code: 'unexpected', path: '/hr', line: 2, column: 1 },
    ],
  });
  expect(large.error.details).toMatchObject([{ code: 'limit', expected: 100 }]);
});

test('uploads have lower limits than the methods, except for those that are set', async () => {
  const large = '<p>'.padEnd(2 * 2 ** 20 + 1);
  const crowded = `<p>${'<br>'.repeat(50_000)}`;
  const paragraph = Element({ name: 'p' });
  const exceeded = async (it) =>
    (await uploadTo(matchesHtmlSchema(it), [large, crowded])).map(
      ({ error }) => error?.details[0].expected,
    );
  expect(paragraph.validateFragment(large)).toBe(true);
  expect(await exceeded(paragraph)).toEqual([2 * 2 ** 20, 50_000]);
  expect(await exceeded(Schema({ limits: { size: 3e6 } }, paragraph))).toEqual([undefined, 50_000]);
});

test('anything but a schema throws at set-up', () => {
  expect(() => matchesHtmlSchema('<p>' as any)).toThrow('takes a Schema');
});
