import { describe, expect, test } from '@jest/globals';
import { fromField, hasHeader, maxFilesize, mimetypeIn, workflowRunner } from '@koalition/upload';
import { once } from 'node:events';
import { statSync } from 'node:fs';
import http2 from 'node:http2';
import { afterTest } from '../../../test/helpers/cleanup';
import { until } from '../../../test/helpers/until';
import {
  concat,
  echo,
  field,
  file,
  form,
  FORM_TYPE,
  noise,
  openFilesIn,
  picture,
  readAnswer,
  startApp,
  write,
} from './support';

const MiB = 2 ** 20;
const size = (it) => it.size;

test('the defaults', () => {
  expect(workflowRunner({ storage: echo }).limits).toEqual({
    fileSize: 8 * 2 ** 30,
    totalSize: 16 * 2 ** 30,
    files: 1000,
    fields: 1000,
    fieldsSize: 20 * MiB,
    headerSize: 16_384,
    drainTime: 30_000,
  });
});

describe('each limit is inclusive, and the 413 names it', () => {
  const times = (count, part) => Array(count).fill(part);
  const header = 'Content-Disposition: form-data; name=a\r\nX: ';
  test.each<[string, number, (n: number) => any[]]>([
    ['fileSize', 200_000, (n) => [file('a', noise(n)), file('b')]],
    ['totalSize', 300_000, (n) => [file('a', noise(200_000)), file('b', noise(n - 200_000))]],
    ['files', 1000, (n) => [file('', ''), ...times(n, file('a'))]],
    ['fields', 3, (n) => [file('a'), ...times(n, field('a', ''))]],
    ['fieldsSize', 10, (n) => [field('a', '12345'), field('b', 'x'.repeat(n - 5))]],
    ['headerSize', 100, (n) => [[header.padEnd(n, 'x'), '']]],
  ])('%s', async (key, limit, parts) => {
    const { send, tempFiles, tmpDir } = await startApp(
      { storage: size },
      { limits: { [key]: limit } },
    );
    expect((await send(parts(limit))).status).toBe(200);
    const error = { type: 'LimitError', message: expect.stringContaining(`(limits.${key})`) };
    expect(await send(parts(limit + 1))).toEqual({ status: 413, body: { result: 'error', error } });
    expect([tempFiles(), openFilesIn(tmpDir)]).toEqual([[], []]);
  });
});

describe.each(['', 'Connection: close\r\n'])('the 413, with headers %j', (headers) => {
  const body = form([file('a', Buffer.alloc(40 * MiB))]);
  const limits = { fileSize: MiB };

  test('reaches a client that writes everything before it reads', async () => {
    const socket = await (await startApp(undefined, { limits })).begin(body.length, headers);
    await write(socket, body);
    expect((await readAnswer(socket)).body.error.message).toBe(
      'The file "a" is larger than 1 MiB (limits.fileSize).',
    );
    if (headers) await once(socket.resume(), 'close');
  });

  test('comes at once, and a client that goes on is cut off', async () => {
    const { begin, tempFiles } = await startApp(undefined, {
      limits: { ...limits, drainTime: 300 },
    });
    const socket = await begin(2 ** 40, headers);
    socket.write(body.subarray(0, MiB + 1000));
    expect([(await readAnswer(socket)).status, tempFiles()]).toEqual([413, []]);
    socket.resume();
    await until(() => (socket.write('more'), socket.destroyed));
  });
});

test('over HTTP/2 the 413 arrives, and a client that goes on is cut off', async () => {
  const { app } = await startApp(undefined, { limits: { fileSize: 10, drainTime: 300 } });
  const server = http2.createServer(app.callback()).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const session = http2.connect(`http://127.0.0.1:${(server.address() as any).port}`);
  afterTest(() => (session.destroy(), server.close()));
  const request = session.request({ ':method': 'POST', 'content-type': FORM_TYPE });
  let answer = '';
  request.on('data', (chunk) => (answer += chunk)).write(form([file('a', noise(100))]));
  await until(() => request.closed && request.readableEnded);
  expect([JSON.parse(answer).error.type, request.rstCode]).toEqual(['LimitError', 0]);
});

test('the connection serves the next request after a 413', async () => {
  const [large, small] = [form([file('a', noise(MiB))]), form([file('a')])];
  const socket = await (
    await startApp(undefined, { limits: { fileSize: 10 } })
  ).begin(large.length);
  await write(socket, large);
  expect((await readAnswer(socket)).status).toBe(413);
  const type = 'Content-Type: multipart/form-data; boundary=b0undary';
  socket.write(
    concat(
      `POST / HTTP/1.1\r\nHost: x\r\n${type}\r\nContent-Length: ${small.length}\r\n\r\n`,
      small,
    ),
  );
  expect((await readAnswer(socket)).status).toBe(200);
});

describe('a file that the built-in rules refuse in every workflow', () => {
  const never = () => Promise.reject(new Error('was reached'));

  test.each<[string, any[], string, (string | number)[]]>([
    ['a wrong token', [{ validators: [never, hasHeader('token', 'Token.')] }], '', ['Token.']],
    [
      'too large',
      [
        { validators: [never, maxFilesize('1MB', 'One.')] },
        { conditions: [() => true], validators: [maxFilesize('2MB', 'Two.')] },
        { conditions: [() => false], validators: [maxFilesize('2MB')] },
        { conditions: [mimetypeIn('image/*')], validators: [maxFilesize('2MB')] },
        { conditions: [fromField('other')] },
      ],
      '',
      ['One.', 'Two.'],
    ],
    [
      'a wrong type',
      [{ validators: [mimetypeIn('image/*', 'Type.'), never] }],
      '%PDF-1.7\n',
      ['Type.'],
    ],
  ])('stops being written: %s', async (_, workflows, start, messages) => {
    const { begin, tempFiles, tmpDir } = await startApp(
      workflows.map((it) => ({ ...it, storage: never })),
    );
    const body = form([file('a', concat(start, Buffer.alloc(48 * MiB)))]);
    const socket = await begin(body.length);
    // Far more than socket buffers hold, so the server has seen many megabytes by now.
    await write(socket, body.subarray(0, -1000));
    await until(() => tempFiles().length + openFilesIn(tmpDir).length === 0);
    socket.write(body.subarray(-1000));
    const answer = await readAnswer(socket);
    expect(answer.body.success.file.map((it) => it.error.message)).toEqual(messages);
  });

  test('still meets conditions on its type, and the next file is stored', async () => {
    const photo = await picture(900, 900).jpeg().toBuffer();
    const { entries } = await startApp({
      conditions: [mimetypeIn('image/*')],
      validators: [maxFilesize('200kB', 'Large.')],
      storage: size,
    });
    const found = await entries([file('a', photo), file('b', photo.subarray(0, 200_000))]);
    expect(found.map((it) => it.data ?? it.error.message)).toEqual(['Large.', 200_000]);
  });

  test('is still an image if it is a TIFF, whose directory comes last', async () => {
    const scan = await picture(300, 300).tiff({ compression: 'none' }).toBuffer();
    const { entries } = await startApp({
      conditions: [mimetypeIn('image/*')],
      validators: [maxFilesize('200kB', 'Large.')],
      storage: size,
    });
    expect(await entries([file('a', scan)])).toMatchObject([{ error: { message: 'Large.' } }]);
  });

  test('is written whole if one workflow may want it', async () => {
    const { entries } = await startApp([
      { validators: [maxFilesize(10, 'Large.')], storage: never },
      { storage: (it) => statSync(it.path).size },
    ]);
    const found = await entries([file('a', noise(MiB))]);
    expect(found.map((it) => it.data ?? it.error.message)).toEqual(['Large.', MiB]);
  });
});
