import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { Readable } from 'node:stream';
import sharp from 'sharp';
import { ZipFile } from 'yazl';
import { BITMAP, concat, file, noise, openFilesIn, picture, startApp } from './support';

async function startInspector() {
  const app = await startApp({ storage: (it) => it });
  const inspect = async (content, filename = 'blob', declared?) =>
    (await app.entries([file(filename, content, 'file', declared)]))[0].data;
  return Object.assign(inspect, { tmpDir: app.tmpDir });
}

const utf32 = (text) => Buffer.from(Uint32Array.from(text, (it: any) => it.codePointAt(0)).buffer);
const ENCODINGS = {
  'UTF-8': (text) => Buffer.from(text),
  'UTF-8 with a BOM and CRLF': (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`),
  'UTF-16LE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'UTF-16BE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  'UTF-16LE without a BOM': (text) => Buffer.from(text, 'utf16le'),
  'UTF-32LE': (text) => utf32(`\ufeff${text}`),
  'Windows-1252': (text) => Buffer.from(text, 'latin1'),
};
const SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="30" height="20"><desc>é</desc></svg>';
const svg = { mime: 'image/svg+xml', extension: 'svg', width: 30, height: 20 };

describe.each(Object.entries(ENCODINGS))('text in %s', (_, encode) => {
  test('gets its usual type, with or without a telling name', async () => {
    const inspect = await startInspector();
    const prolog = '<?xml version="1.0"?>\n<!-- <a> -->\n<!DOCTYPE svg [\n<!ENTITY a "b">\n]>\n';
    for (const [text, expected] of [
      ['BMI,age,name\n22.5,31,Zoé\n', { mime: 'text/csv', extension: 'csv' }],
      ['a;b\n"1;\n2";é\n', { mime: 'text/csv', extension: 'csv' }],
      ['BMI,age,name,date\n22.5,31,Zoé,2024-01-02\0\n', { mime: 'text/csv', extension: 'csv' }],
      ['a, b, c\n1, 2, 3\n4, 5, é\n', { mime: 'text/csv', extension: 'csv' }],
      ['a,b\n'.repeat(40_000), { mime: 'text/csv', extension: 'csv' }],
      ['{ "café": [1] }\n', { mime: 'application/json', extension: 'json' }],
      [
        JSON.stringify(Array(20_000).fill({ a: 1 })),
        { mime: 'application/json', extension: 'json' },
      ],
      ['MZ is here, café\nHello, world\n', { mime: 'text/plain', extension: 'txt' }],
      ['GIF89a is a format', { mime: 'text/plain', extension: 'txt' }],
      ['<?xml version="1.0"?><a><svg/></a>', { mime: 'application/xml', extension: 'xml' }],
      ['<!DOCTYPE html>\n<p>é', { mime: 'text/html', extension: 'html' }],
      [SVG, svg],
      [prolog + SVG, svg],
    ] as const) {
      expect(await inspect(encode(text))).toMatchObject(expected);
      expect(await inspect(encode(text), `a.${expected.extension}`)).toMatchObject(expected);
    }
  });
});

describe("the client's word", () => {
  test.each<[string | Buffer, string, string, string]>([
    ['hello', 'a.jpg', 'image/jpeg', 'text/plain'],
    ['hello', 'a.svg', 'image/svg+xml', 'text/plain'],
    ['hello', 'a.json', 'application/json', 'text/plain'],
    ['{"a":1,"b":2}\n{"a":3,"b":4}\n', 'a.json', 'application/json', 'text/plain'],
    ['BMI,age,name\n22.5,31,Al\0\n', 'a.bmp', 'image/bmp', 'application/octet-stream'],
    ['hello', 'a.pdf', 'application/pdf', 'text/plain'],
    ['', 'a.png', 'image/png', 'application/octet-stream'],
    [Buffer.alloc(100), 'a.png', 'image/png', 'application/octet-stream'],
    [noise(100), 'a.txt', 'text/plain', 'application/octet-stream'],
    [SVG, 'a.txt', 'text/plain', 'image/svg+xml'],
    ['one column\n1\n', 'a.csv', 'application/vnd.ms-excel', 'text/csv'],
    ['# Title', 'blob', 'text/markdown', 'text/markdown'],
    ['%PDF-1.4\n1 0 obj\n', 'a.txt', 'text/plain', 'application/pdf'],
    [
      concat(Buffer.from('d0cf11e0a1b11ae1', 'hex'), noise(600)),
      'a.xls',
      'a/b',
      'application/vnd.ms-excel',
    ],
  ])('case %#', async (content, filename, declaredMime, mime) => {
    const found = await (await startInspector())(content, filename, declaredMime);
    expect(found).toMatchObject({ mime, declaredMime });
  });
});

test('an Office file is known by an entry far from its start', async () => {
  const type = 'application/vnd.openxmlformats-officedocument.wordprocessingml.document';
  const zip = new ZipFile();
  zip.addBuffer(noise(300_000), 'media/image.bin');
  zip.addBuffer(Buffer.from(`<Override ContentType="${type}.main+xml"/>`), '[Content_Types].xml');
  zip.end();
  const docx = Buffer.concat(await (zip.outputStream as any).toArray());
  expect(await (await startInspector())(docx)).toMatchObject({ mime: type, extension: 'docx' });
});

test.each([
  [['word/document.xml', '[Content_Types].xml'], 'docx'],
  [['ppt/presentation.xml', '[Content_Types].xml'], 'pptx'],
  [['xl/workbook.xml', 'xl/vbaProject.bin', '[Content_Types].xml'], 'xlsm'],
  [['word/document.xml'], 'zip'],
  [['a/word/document.xml', 'a/[Content_Types].xml'], 'zip'],
])('%j behind megabytes that were zipped as a stream make a %s', async (names, extension) => {
  const zip = new ZipFile();
  zip.addReadStream(Readable.from([noise(1_500_000)]), 'media/video.bin', { compress: false });
  for (const name of names) zip.addBuffer(Buffer.from('<a/>'), name);
  zip.end();
  const bytes = Buffer.concat(await (zip.outputStream as any).toArray());
  expect(await (await startInspector())(bytes, 'a.docx')).toMatchObject({ extension });
});

describe('images', () => {
  test('are measured as sharp displays them', async () => {
    const inspect = await startInspector();
    const images = fc.record({
      format: fc.constantFrom('jpeg', 'png', 'webp', 'gif', 'tiff'),
      width: fc.integer({ min: 1, max: 300 }),
      height: fc.integer({ min: 1, max: 300 }),
      orientation: fc.option(fc.integer({ min: 1, max: 8 })),
      progressive: fc.boolean(),
    });
    await fc.assert(
      fc.asyncProperty(images, async ({ format, width, height, orientation, progressive }) => {
        const image = picture(width, height).toFormat(format, { progressive, effort: 1 });
        const bytes = await (orientation ? image.withMetadata({ orientation }) : image).toBuffer();
        expect(await inspect(bytes, 'a.txt')).toMatchObject({
          mime: `image/${format}`,
          size: bytes.length,
          ...(await sharp(bytes).metadata()).autoOrient,
        });
      }),
      { seed: 7, numRuns: 60 },
    );
  });

  const withSegments = (jpeg, ...segments: [number, Buffer][]) =>
    concat(
      jpeg.subarray(0, 2),
      ...segments.flatMap(([marker, data]) => [
        Buffer.of(0xff, marker, (data.length + 2) >> 8, (data.length + 2) & 0xff),
        data,
      ]),
      jpeg.subarray(2),
    );

  test('a turned photo behind 200 kB of other headers', async () => {
    const jpeg = await picture().withMetadata({ orientation: 6 }).jpeg().toBuffer();
    const padded = withSegments(jpeg, ...Array(4).fill([0xeb, Buffer.alloc(50_000)]));
    expect(await (await startInspector())(padded)).toMatchObject({ width: 40, height: 60 });
  });

  test('a photo that starts with kilobytes of text is no text', async () => {
    const jpeg = await picture().jpeg().toBuffer();
    const commented = withSegments(jpeg, [0xfe, Buffer.alloc(0x4141, 'comment ')]);
    expect(await (await startInspector())(commented)).toMatchObject({
      mime: 'image/jpeg',
      width: 60,
    });
  });

  test('EXIF times are local, with a zone only where one is recorded', async () => {
    const jpeg = await picture()
      .withExif({
        IFD0: { DateTime: '0000:00:00 00:00:00', Make: 'Maker' },
        IFD2: {
          DateTimeOriginal: '2024:07:01 23:30:00',
          OffsetTimeOriginal: '+09:00',
          DateTimeDigitized: '2024:07:02 01:02:03',
        },
      })
      .jpeg()
      .toBuffer();
    const { exifs } = await (await startInspector())(jpeg);
    expect(exifs.Photo).toMatchObject({
      DateTimeOriginal: '2024-07-01T23:30:00+09:00',
      DateTimeDigitized: '2024-07-02T01:02:03',
    });
    expect([exifs.Image.Make, exifs.Image.DateTime]).toEqual(['Maker', undefined]);
  });

  test('broken EXIF fails nothing, not even tags that claim gigabytes', async () => {
    const greedy = Buffer.alloc(60_010);
    greedy.write('II*\0\x08\0\0\0', 'latin1');
    greedy.writeUInt16LE(5000, 8);
    for (let tag = 0; tag < 5000; tag++) {
      greedy.writeUInt16LE(tag, 10 + tag * 12);
      greedy.writeUInt16LE(1, 12 + tag * 12);
      greedy.writeUInt32LE(60_000, 14 + tag * 12);
    }
    const inspect = await startInspector();
    const jpeg = await picture().jpeg().toBuffer();
    for (const block of [noise(200), Buffer.from('II*\0\xff\xff\xff\x7f\0', 'latin1'), greedy]) {
      const found = await inspect(withSegments(jpeg, [0xe1, concat('Exif\0\0', block)]));
      expect([found.width, found.height, found.exifs]).toEqual([60, 40, {}]);
    }
  });

  test.each(['UTF-8 with a BOM and CRLF', 'UTF-16LE'])(
    'a large SVG in %s is measured by its first tag alone',
    async (encoding) => {
      const inspect = await startInspector();
      const measure = async (attributes) => {
        const prolog = '<?xml version="1.0"?>\n<!DOCTYPE svg [<!ENTITY w "30">]>\n';
        const root = `<svg xmlns="http://www.w3.org/2000/svg" id='é>' ${attributes}>`;
        // A parser that went on would fail at the end, where nothing is closed.
        const found = await inspect(ENCODINGS[encoding](prolog + root + '<g>é'.repeat(40_000)));
        return [found.mime, found.width, found.height];
      };
      expect(await measure('width="&w;" height="20"')).toEqual([svg.mime, 30, 20]);
      expect(await measure('viewBox="0 0 30 20"')).toEqual([svg.mime, 30, 20]);
      expect(await measure('')).toEqual([svg.mime, undefined, undefined]);
    },
  );

  test('one that cannot be measured keeps its type', async () => {
    const found = await (await startInspector())(BITMAP);
    expect([found.mime, found.width]).toEqual(['image/bmp', undefined]);
  });

  test('a large WebP is not kept open', async () => {
    const inspect = await startInspector();
    const webp = await picture(300, 300).webp({ lossless: true, effort: 0 }).toBuffer();
    expect(await inspect(webp)).toMatchObject({ mime: 'image/webp', width: 300 });
    expect(openFilesIn(inspect.tmpDir)).toEqual([]);
  });
});
