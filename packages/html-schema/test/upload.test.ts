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

test('anything but a schema throws at set-up', () => {
  expect(() => matchesHtmlSchema('<p>' as any)).toThrow('takes a Schema');
});
