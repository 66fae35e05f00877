import { describe, expect, test } from '@jest/globals';
import {
  fromField,
  hasField,
  hasHeader,
  imageSize,
  maxFilesize,
  mimetypeIn,
  mimetypeNotIn,
  minFilesize,
  pathIs,
  validImage,
} from '@koalition/upload';
import { BITMAP, field, file, picture, startApp } from './support';

const PASS = 'passed';
const svg = '<svg xmlns="http://www.w3.org/2000/svg" width="3" height="2"/>';
const png = await picture().png().toBuffer();
const turned = await picture().withMetadata({ orientation: 8 }).jpeg().toBuffer();

async function verdict(rule, content, init = {}, ...more) {
  const { entries } = await startApp({ validators: [rule], storage: () => PASS });
  const [entry] = await entries([file('a', content), ...more], init);
  return entry.data ?? entry.error.message;
}

test.each<[any, string | Buffer, string]>([
  [maxFilesize('1kB'), 'x'.repeat(1000), PASS],
  [maxFilesize('1kB'), 'x'.repeat(1001), 'The file is too large: the maximum is 1 kB.'],
  [maxFilesize('1.5 KiB'), 'x'.repeat(1536), PASS],
  [maxFilesize('1.5 KiB'), 'x'.repeat(1537), 'The file is too large: the maximum is 1.5 KiB.'],
  [maxFilesize(0, 'Own words.'), 'x', 'Own words.'],
  [minFilesize(2), 'xx', PASS],
  [minFilesize(2), 'x', 'The file is too small: the minimum is 2 bytes.'],
  [mimetypeIn(['IMAGE/*']), png, PASS],
  [mimetypeIn('image/jpg'), turned, PASS],
  [mimetypeIn(['image/*']), 'x', 'Files of type text/plain are not allowed. Allowed: image/*.'],
  [mimetypeIn(['image/svg+xml']), svg, PASS],
  [
    mimetypeIn(['image/*', '*/*']),
    svg,
    'Files of type image/svg+xml are not allowed, since they can carry scripts.',
  ],
  [mimetypeNotIn(['image/*']), svg, 'Files of type image/svg+xml are not allowed.'],
  [mimetypeNotIn(['image/*']), 'x', PASS],
  [fromField('file'), 'x', PASS],
  [fromField('photo'), 'x', 'The file must be sent in the field "photo".'],
  [imageSize({ minWidth: 40, maxWidth: 40, minHeight: 60, maxHeight: 60 }), turned, PASS],
  [
    imageSize({ minWidth: 41, maxHeight: 59 }),
    turned,
    'The image is 40 × 60 pixels, but must be at least 41 wide and at most 59 high.',
  ],
  [imageSize({}), 'x', 'The file is not an image, but text/plain.'],
  [validImage(), svg, PASS],
  [validImage(), 'x', 'The file is not an image, but text/plain.'],
  [validImage(), BITMAP, 'Images of type image/bmp cannot be decoded.'],
])('%p, case %#', async (rule, content, expected) => {
  expect(await verdict(rule, content)).toBe(expected);
});

test.each(['jpeg', 'png', 'webp', 'gif', 'tiff'])(
  'validImage decodes a %s to its end',
  async (format) => {
    const image = await picture(400, 300)
      .toFormat(format as any, { effort: 1 })
      .toBuffer();
    expect(await verdict(validImage(), image)).toBe(PASS);
    for (const share of [0.5, 0.98]) {
      const cut = image.subarray(0, image.length * share);
      expect(await verdict(validImage(), cut)).toMatch(/damaged or incomplete|not an image/);
    }
  },
);

test('pathIs compares the decoded path, without the query', async () => {
  expect(await verdict(pathIs('/写真'), 'x', { path: '/写真?a=1' })).toBe(PASS);
  expect(await verdict(pathIs('/a'), 'x', { path: '/a/%' })).toBe('Files must be sent to /a.');
});

test('hasHeader checks once a request, and wants something truthy', async () => {
  const seen: string[] = [];
  const rule = hasHeader('X-Token', undefined, async (it) => (seen.push(it), it === 'ok' || null));
  const withToken = (value) => verdict(rule, 'x', { headers: { 'x-token': value } }, file('b'));
  expect(await withToken('ok')).toBe(PASS);
  expect(await withToken('no')).toBe('The header "X-Token" is not valid.');
  expect(await verdict(rule, 'x')).toBe('The header "X-Token" is missing.');
  expect(await verdict(hasHeader('constructor', 'Own words.'), 'x')).toBe('Own words.');
  expect(seen).toEqual(['ok', 'no']);
});

test('hasField sees a field after the file', async () => {
  const rule = hasField('n', undefined, async (value) => Number(value));
  expect(await verdict(rule, 'x', {}, field('n', '1'))).toBe(PASS);
  expect(await verdict(rule, 'x', {}, field('n', '0'))).toBe('The field "n" is not valid.');
  expect(await verdict(hasField('n'), 'x', {}, field('n', ''))).toBe(PASS);
  expect(await verdict(rule, 'x')).toBe('The field "n" is missing.');
});

describe('a wrong argument throws', () => {
  test.each<[any, any[], RegExp]>([
    [maxFilesize, ['10 megs'], /size of maxFilesize\(\) must be/],
    [minFilesize, [-1], /size of minFilesize\(\) must be/],
    [mimetypeIn, [['jpg']], /types of mimetypeIn\(\) must be/],
    [mimetypeNotIn, [[]], /types of mimetypeNotIn\(\) must be/],
    [pathIs, ['upload'], /starts with '\/'/],
    [hasHeader, ['a', () => true], /message of hasHeader\(\) must be/],
    [hasField, ['a', 'm', 'check'], /check of hasField\(\) must be a function/],
    [imageSize, [{ maxwidth: 1 }], /"maxwidth"/],
    [imageSize, [{ minWidth: 2, maxWidth: 1 }], /at most maxWidth/],
  ])('%p %j', (rule, args, message) => {
    expect(() => rule(...args)).toThrow(message);
  });
});
