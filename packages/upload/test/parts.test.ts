import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { BOUNDARY, concat, echo, field, file, form, startApp, type Part } from './support';

const disposition = (rest) => `Content-Disposition: form-data; ${rest}`;
const byteByByte = (body) => [...body].map((byte) => Buffer.of(byte));

/** An app that reports the fields too, with or without files. */
async function startReader() {
  const app = await startApp({ storage: echo }, { respond: false });
  const read = async (chunks, init = {}) => {
    const { body } = await app.sendChunks(chunks, init);
    const files = Object.values<any>(body.result.success).flat();
    return { fields: body.fields, files: files.map((it) => it.data) };
  };
  /** Reads a body whole and byte by byte, which must come to the same. */
  return async (body, init = {}) => {
    const [whole, cut] = [await read([body], init), await read(byteByByte(body), init)];
    for (const it of [...whole.files, ...cut.files]) delete it.path;
    expect(cut).toEqual(whole);
    return whole;
  };
}

describe('file names', () => {
  const long = `${'é'.repeat(296)}.txt`;
  test.each<[string | Buffer, string]>([
    ['filename="写真.jpg"', '写真.jpg'],
    ['filename=voilà', 'voilà'],
    [`filename*=UTF-8''%E5%86%99%E7%9C%9F.jpg`, '写真.jpg'],
    [`filename="x.jpg"; filename*=utf-8'ja'%E5%86%99.jpg`, '写.jpg'],
    [`filename*=iso-8859-1''caf%E9; filename="x"`, 'café'],
    [`filename*0*=UTF-8''%E5%86; filename*1*=%99; filename*2=".jpg"`, '写.jpg'],
    ['filename="=?utf-8?B?5YaZ55yfLmpwZw==?="', '写真.jpg'],
    [Buffer.from('filename="caf\xe9 \x80.txt"', 'latin1'), 'café €.txt'],
    ['filename="C:\\Users\\a\\b.txt"', 'b.txt'],
    ['filename="C:\\\\Users\\\\b.txt"', 'b.txt'],
    ['filename="../x"', 'x'],
    ['filename="a/.."', ''],
    ['filename="a %22b%22; c=1.txt"', 'a "b"; c=1.txt'],
    ['filename="a \\"b\\"; c.txt"', 'a "b"; c.txt'],
    ['filename="100%25 %41.txt"', '100%25 %41.txt'],
    [`filename="${long}"`, long],
  ])('%s', async (parameter, filename) => {
    const read = await startReader();
    const { files } = await read(form([[concat(disposition('name="f"; '), parameter), 'x']]));
    expect(files).toMatchObject([{ field: 'f', filename, content: 'x' }]);
  });
});

describe('part headers', () => {
  test.each([
    disposition('filename="a.txt"; name="f"'),
    disposition('name=f;filename=a.txt;'),
    'content-disposition:FORM-DATA ;\tNAME = "f" ; FileName = a.txt ',
    'Content-Disposition: form-data;\r\n name="f";\r\n\tfilename="a.txt"',
    `Content-MD5: x\r\nX_a.b~1!: y\r\nEmpty:\r\n${disposition('name="f"; filename="a.txt"')}`,
    disposition('other="; name=x"; name="f"; filename="a.txt"'),
  ])('%j', async (headers) => {
    const read = await startReader();
    expect((await read(form([[headers, 'x']]))).files).toMatchObject([
      { field: 'f', filename: 'a.txt', content: 'x' },
    ]);
  });
});

describe('file or field', () => {
  const typed = (type, content: string | Buffer): Part => [
    `${disposition('name="a"')}\r\nContent-Type: ${type}`,
    content,
  ];
  const encoded = ([headers, content]: Part, encoding): Part => [
    concat(headers, `\r\nContent-Transfer-Encoding: ${encoding}`),
    content,
  ];
  test.each<[string, Part[], object, object[]]>([
    ['an empty form', [], {}, []],
    ['a file input left empty', [file('', '')], {}, []],
    ['an empty file with a name', [file('a.txt', '')], {}, [{ filename: 'a.txt', size: 0 }]],
    ['content without a name', [file('', 'x')], {}, [{ filename: '', content: 'x' }]],
    ['a name and no type', [[disposition('name=a; filename=b'), 'x']], {}, [{ filename: 'b' }]],
    ['a text type and no name', [typed('text/plain; charset=UTF-8', 'é')], { a: 'é' }, []],
    ['JSON and no name', [typed('application/json', '{}')], { a: '{}' }, []],
    ['a binary type and no name', [typed('image/png', 'x')], {}, [{ declaredMime: 'image/png' }]],
    ['a charset', [typed('text/plain; charset=shift_jis', Buffer.of(0x8e, 0xca))], { a: '写' }, []],
    [
      '_charset_',
      [field('a', Buffer.of(0xe4)), field('_charset_', 'windows-1251')],
      { a: 'д', _charset_: 'windows-1251' },
      [],
    ],
    [
      '_charset_ for the names that follow it',
      [
        field('_charset_', 'Shift_JIS'),
        // The second byte of this character is a backslash in ASCII.
        [Buffer.from(disposition('name="\x95\\"'), 'latin1'), '1'],
        [Buffer.from(disposition('name="f"; filename="\x8e\xca\x95\\.txt"'), 'latin1'), 'x'],
      ],
      { _charset_: 'Shift_JIS', 表: '1' },
      [{ filename: '写表.txt' }],
    ],
    [
      'a _charset_ too long to be one',
      [field('_charset_', 'koi8-r'.padEnd(65)), field('a', 'é')],
      { _charset_: 'koi8-r'.padEnd(65), a: 'é' },
      [],
    ],
    ['8bit', [encoded(field('a', 'é'), '8bit')], { a: 'é' }, []],
    ['base64', [encoded(file('a', 'aGVs\r\nbG8=IQ=='), 'BASE64')], {}, [{ content: 'hello!' }]],
  ])('%s', async (_, parts, fields, files) => {
    const result = await (await startReader())(form(parts));
    expect(result.fields).toEqual(fields);
    expect(result.files).toMatchObject(files);
  });
});

describe('boundaries', () => {
  test.each([
    ['boundary="a b;c=?"', 'a b;c=?'],
    ['charset=utf-8; BOUNDARY=--json-urlencoded', '--json-urlencoded'],
    ['boundary=-', '-'],
  ])('%s', async (parameters, boundary) => {
    const headers = { 'content-type': `Multipart/Form-Data; ${parameters}` };
    const { fields } = await (await startReader())(form([field('a', '1')], boundary), { headers });
    expect(fields).toEqual({ a: '1' });
  });

  test('a preamble, padding, a part without content and an epilogue', async () => {
    const [a, b] = [disposition('name=a'), disposition('name=b')];
    const body = `hello\r\n--${BOUNDARY} \t\r\n${a}\r\n\r\n--${BOUNDARY}  \r\n${b}\r\n\r\n1\r\n--${BOUNDARY}--bye`;
    expect((await (await startReader())(Buffer.from(body))).fields).toEqual({ a: '', b: '1' });
  });
});

describe('a malformed form gets 400 and its cause', () => {
  const good = form([file('a')]);
  const type = (value) => ({ headers: { 'content-type': value } });
  test.each<[Buffer, object, RegExp]>([
    [good, type('multipart/form-data'), /names no boundary/],
    [good, type(`multipart/form-data; boundary=${'x'.repeat(257)}`), /at most 256/],
    [good, { headers: { 'content-encoding': 'gzip' } }, /Content-Encoding "gzip"/],
    [Buffer.alloc(70_000, 'x'), {}, /not in the first 64 KiB/],
    [form([file('a')], 'other'), {}, /is not in the body/],
    [concat(good.toString().replaceAll('\r', '')), {}, /ends in CRLF/],
    [concat(good, Buffer.alloc(70_000)), {}, /after its closing boundary/],
    [concat(`--${BOUNDARY}`, ' '.repeat(70_000)), {}, /endless white space/],
    [form([['Content-Type: text/plain', 'x']]), {}, /no Content-Disposition/],
    [form([['nonsense', 'x']]), {}, /malformed header: "nonsense"/],
    [form([[`${disposition('name=a')}\r\nContent-Transfer-Encoding: uue`, '']]), {}, /"uue"/],
    [form([[`${disposition('name=a')}\r\nContent-Transfer-Encoding: base64`, '?']]), {}, /is not/],
  ])('%#', async (body, init, message) => {
    const { sendChunks, tempFiles } = await startApp();
    expect(await sendChunks([body], init)).toEqual({
      status: 400,
      body: {
        result: 'error',
        error: { type: 'FormError', message: expect.stringMatching(message) },
      },
    });
    expect(tempFiles()).toEqual([]);
  });

  test('wherever it is cut short', async () => {
    let stored = 0;
    const { sendChunks, tempFiles } = await startApp({ storage: () => stored++ });
    const body = form([file('a'), field('b', '1')]);
    for (let length = 0; length < body.length - '\r\n'.length; length++) {
      const answer = await sendChunks([body.subarray(0, length)]);
      expect([length, answer.body.error?.message]).toEqual([
        length,
        expect.stringMatching(/cut short/),
      ]);
    }
    expect([stored, tempFiles()]).toEqual([0, []]);
  });
});

test('any form, cut into any chunks, comes back byte for byte', async () => {
  const { sendChunks } = await startApp({ storage: echo }, { respond: false });
  const forms = fc.stringMatching(/^[ab-]{1,6}$/).chain((boundary) => {
    const nearMiss = fc.constantFrom(
      '\r',
      '\n',
      '\r\n',
      '-',
      '--',
      ' ',
      'x',
      `--${boundary}`,
      `\r\n--${boundary}`,
    );
    const delimiter = new RegExp(`\r\n--${boundary}[ \t]*(--|\r\n)`);
    const content = (other) =>
      fc
        .array(fc.oneof({ arbitrary: nearMiss, weight: 4 }, other), { maxLength: 14 })
        .map((pieces) => concat(...(pieces as Buffer[])))
        .filter((bytes) => !delimiter.test(`\r\n${bytes.toString('latin1')}\r\n`));
    const text = fc.string({ unit: 'grapheme', maxLength: 6 });
    const binary = fc.oneof(
      { arbitrary: fc.uint8Array({ maxLength: 30 }), weight: 30 },
      fc.integer({ min: 130_900, max: 131_100 }).map((size) => Buffer.alloc(size, '\r\0')),
    );
    const filename = text.map((it) => `f${it.replace(/[/\\%]/g, '')}`);
    const part = fc.oneof(
      fc.record({ content: content(text) }),
      fc.record({ content: content(binary), filename }),
    );
    return fc.record({ boundary: fc.constant(boundary), parts: fc.array(part, { maxLength: 5 }) });
  });
  const cuts = fc.array(fc.integer({ min: 1, max: 40 }), { maxLength: 60, size: 'max' });

  await fc.assert(
    fc.asyncProperty(forms, cuts, async ({ boundary, parts }: any, sizes) => {
      let rest = form(
        parts.map(({ filename, content }, at) =>
          filename ? file(filename.replaceAll('"', '%22'), content) : field(`n${at}`, content),
        ),
        boundary,
      );
      const chunks = sizes.map((size) => [rest.subarray(0, size), (rest = rest.subarray(size))][0]);
      const headers = { 'content-type': `multipart/form-data; boundary=${boundary}` };
      const { body } = await sendChunks([...chunks, rest], { headers });

      const files = body.result.success.file ?? [];
      const received = parts.map(({ filename }, at) => {
        const data = filename && files.shift().data;
        return data ? [data.filename, data.content] : body.fields[`n${at}`];
      });
      expect(received).toEqual(
        parts.map(({ filename, content }) =>
          filename ? [filename, content.toString('latin1')] : content.toString(),
        ),
      );
      expect(files).toEqual([]);
    }),
    { seed: 20261220, numRuns: 400 },
  );
});
