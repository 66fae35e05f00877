// The parsers are not public, and a cluster is too slow for thousands of inputs.
import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import http from 'node:http';
import { Duplex } from 'node:stream';
import { setImmediate as settled } from 'node:timers/promises';
import { runInNewContext } from 'node:vm';
import { trustList } from '../dist/primary/address.js';
import { HeadBuffer, parseHead } from '../dist/primary/head.js';
import { keyFunction } from '../dist/primary/key.js';
import { RequestMeter } from '../dist/worker/request-meter.js';

const GET = 'GET / HTTP/1.1\r\nHost: a\r\n';
const POST = 'POST / HTTP/1.1\r\nHost: a\r\n';
const CHUNKED = `${POST}Transfer-Encoding: chunked\r\n\r\n`;
const REQUESTS = [
  `\r\n${GET}Cookie: a=1; sid="2"\r\nX-Forwarded-For: [fe80::1%a]:80, ::ffff:127.0.0.1, ::1\r\n\r\n`,
  `${GET}Forwarded: for="[2001:db8::1]:1";proto=http, for=127.0.0.1:2\r\n\r\n`,
  `${POST}Content-Length: 27\r\n\r\n${GET}\r\n`,
  `${CHUNKED}1B;a="b"\r\n${GET}\r\n\r\n5\r\n0\r\n\r\n\r\n0\r\nSum: 1\r\n\r\n`,
];
const TOKENS = [
  ...'\r \n \r\n \r\n\r\n \t \0 \x16 \xa0 \xff : :: ; , = " % [ ] . - + 0 1 f'.split(' '),
  ' ',
  '\r\nContent-Length: 1',
  '\r\nTransfer-Encoding: chunked',
  '\r\n__proto__: a',
];
const KEYS = [{ header: 'x-forwarded-for' }, { header: 'forwarded' }, { cookie: 'sid' }].map(
  (stickBy) => keyFunction(stickBy, trustList()),
);

/** Reads the first request as the primary and then a worker do, `step` bytes at a time. */
function read(text: string, step: number) {
  const bytes = Buffer.from(text, 'latin1');
  const buffer = new HeadBuffer();
  let headLength;
  for (let at = 0; at < bytes.length && headLength === undefined; at += step) {
    headLength = buffer.add(bytes.subarray(at, at + step));
  }
  if (headLength === undefined) return undefined;
  const { head, extent } = parseHead(buffer.bytes.subarray(0, headLength));
  const keys = KEYS.map((keyOf) =>
    keyOf(head, '127.0.0.1', (error) => {
      throw error;
    }),
  );
  const meter = new RequestMeter(extent);
  let length = 0;
  for (let at = 0; at < bytes.length; at += step)
    length += meter.take(bytes.subarray(at, at + step));
  return { keys, body: extent.body, length, isDone: meter.isDone };
}

/** For each request that Node finds, whether it is complete. Undefined if Node refuses one. */
async function readByNode(text: string) {
  const requests: http.IncomingMessage[] = [];
  let isRefused = false;
  const server = http.createServer({ requireHostHeader: false }, (it) =>
    requests.push(it.resume()),
  );
  const socket = new Duplex({ read() {}, write: (_chunk, _encoding, done) => done() });
  server.on('clientError', () => (isRefused = true)).emit('connection', socket);
  socket.push(text, 'latin1');
  await settled();
  const found = requests.map(({ complete }) => complete);
  socket.destroy();
  return isRefused ? undefined : found;
}

/** Jest's own time limit cannot interrupt a loop. */
const orHang = <T>(work: () => T): T => runInNewContext('work()', { work }, { timeout: 20_000 });

test('a mutated request ends where Node says that it does, however it is split', async () => {
  const edit = fc.record({
    at: fc.noBias(fc.nat()),
    remove: fc.constantFrom(0, 0, 1, 2, 9),
    insert: fc.constantFrom('', ...TOKENS),
    times: fc.constantFrom(1, 1, 1, 2, 300),
  });
  const cases = fc.sample(
    fc.tuple(fc.constantFrom(...REQUESTS), fc.array(edit, { maxLength: 3 }), fc.nat(20)),
    { seed: 8, numRuns: 1000 },
  );
  const results = orHang(() =>
    cases.map(([request, edits, step]) => {
      for (const { at, remove, insert, times } of edits) {
        const start = at % request.length;
        request = request.slice(0, start) + insert.repeat(times) + request.slice(start + remove);
      }
      const text = `${request}${GET}\r\n`;
      return { text, whole: read(text, text.length), split: read(text, step + 1) };
    }),
  );

  let accepted = 0;
  for (const { text, whole, split } of results) {
    // What starts like a TLS handshake is passed on at once, to be refused.
    if (text.startsWith('\x16')) continue;
    expect({ text, ...split }).toEqual({ text, ...whole });
    if (!whole || whole.body === 'rest') continue;
    const found = await readByNode(text.slice(0, whole.length));
    if (!found) continue;
    expect({ text, found }).toEqual({ text, found: [whole.isDone] });
    accepted++;
  }
  expect(accepted).toBeGreaterThan(250);
});

// Far above any limit on heads, so that work which grows with the square of the size would hang.
test.each<[string, (fill: (text: string, times: number) => string) => string]>([
  ['one line', (fill) => `${GET}A: ${fill('a', 16e6)}\r\n\r\n`],
  ['empty lines', (fill) => `${fill('\r\n', 3e5)}${GET}\r\n`],
  ['spaces', (fill) => `GET${fill(' ', 1e6)}/\r\nA: a${fill(' ', 1e6)}a\r\n\r\n`],
  ['a repeated header', (fill) => `${GET}${fill('Cookie: a\r\n', 2e5)}\r\n`],
  ['quotes', (fill) => `${GET}Cookie: sid=${fill('"', 1e6)}a\r\n\r\n`],
  ['empty hops', (fill) => `${GET}X-Forwarded-For: ${fill(',', 3e4)}\r\n\r\n`],
  ['an address', (fill) => `${GET}Forwarded: for=${fill('[', 5e5)}${fill('1.:', 2e5)}\r\n\r\n`],
  ['small chunks', (fill) => `${CHUNKED}${fill('1\r\na\r\n', 1e5)}0\r\n\r\n`],
  [
    'extensions and trailers',
    (fill) => `${CHUNKED}0${fill(';a', 2e5)}\r\n${fill('a:\r\n', 1e5)}\r\n`,
  ],
])('megabytes of %s are read to their end', (_, make) => {
  const text = make((unit, times) => unit.repeat(times));
  expect(orHang(() => read(text, 128))).toMatchObject({ length: text.length, isDone: true });
});
