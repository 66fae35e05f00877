import { describe, expect, test } from '@jest/globals';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { truncateSync, writeFileSync } from 'node:fs';
import http from 'node:http';
import net from 'node:net';
import { join } from 'node:path';
import { Duplex, PassThrough } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { until } from '../../../test/helpers/until';
import { canSeeDescriptors, MiB, openFiles, pattern, site } from './site';

async function hugeFile(options?, ...before) {
  const it = await site({ huge: '', small: pattern(MiB) }, { zip: true, ...options }, ...before);
  truncateSync(join(it.root, 'huge'), 256 * MiB);
  return it;
}

function ask(port, ...paths) {
  const socket = net.connect(port, '127.0.0.1');
  socket.write(paths.map((path) => `GET ${path} HTTP/1.1\r\nHost: here\r\n\r\n`).join(''));
  return socket;
}

(canSeeDescriptors ? describe : describe.skip)('descriptors', () => {
  async function expectAllClosed({ root, server }) {
    await until(() => new Promise((done) => server.getConnections((_, n) => done(n === 0))));
    await until(() => openFiles(root).length === 0, 10_000);
    expect(openFiles(root)).toEqual([]);
  }

  test.each([['/huge'], ['/?zip'], ['/huge', '/huge', '/?zip'], Array(20).fill('/small')])(
    'an aborted download of %s leaks none and logs nothing (%#)',
    async (...paths) => {
      const it = await hugeFile();
      for (const end of ['destroy', 'resetAndDestroy']) {
        const socket = ask(it.port, ...paths);
        await once(socket, 'readable');
        if (paths[0] !== '/small') await until(() => openFiles(it.root).length >= paths.length);
        socket[end]();
        await expectAllClosed(it);
      }
      expect(it.errors).toEqual([]);
    },
  );

  test.each(['/huge', '/?zip', '/small'])('nor does a client that left before %s', async (path) => {
    let finished = false;
    const it = await hugeFile({}, async (ctx, next) => {
      socket.destroy();
      await once(ctx.res, 'close');
      await next();
      finished = true;
    });
    const socket = ask(it.port, path);
    await until(() => finished);
    await expectAllClosed(it);
    expect(it.errors).toEqual([]);
  });

  test('nor does a client that resets while its file is being found', async () => {
    const it = await hugeFile({
      setHeaders: (res) => (socket.resetAndDestroy(), once(res, 'close')),
    });
    const socket = ask(it.port, '/huge');
    await once(socket, 'close');
    await expectAllClosed(it);
    expect(it.errors).toEqual([]);
  });

  test('answers without the body close the file', async () => {
    const setHeaders = (res) => {
      if (res.req.url.endsWith('?early')) throw new Error('early');
    };
    const it = await hugeFile({ setHeaders, precompressed: true }, async (ctx, next) => {
      await next();
      if (ctx.querystring === 'late') throw new Error('late');
      if (ctx.querystring === 'replace') ctx.body = 'other';
    });
    writeFileSync(join(it.root, 'huge.gz'), pattern(2 * MiB));
    const statuses = [
      await it.status('/huge', {}, 'HEAD'),
      await it.status('/huge', { 'if-none-match': '*' }),
      await it.status('/huge', { 'if-match': '"a"' }),
      await it.status('/huge', { range: 'bytes=-0' }),
      await it.status('/huge', { 'accept-encoding': 'gzip' }),
      await it.status('/huge?early', { 'accept-encoding': 'gzip' }),
      await it.status('/huge?late'),
      await it.status('/huge?replace'),
    ];
    expect(statuses).toEqual([200, 304, 412, 416, 200, 500, 500, 200]);
    await expectAllClosed(it);
  });
});

describe('chunks of a large file stay whole', () => {
  const data = pattern(24 * MiB + 5);
  const hash = (chunks) => createHash('sha1').update(Buffer.concat(chunks)).digest('hex');

  test('for a client that reads in fits and starts', async () => {
    const { url } = await site({ f: data });
    const [response] = await once(http.get(`${url}/f`, { agent: false }), 'response');
    const chunks: Buffer[] = [];
    for await (const chunk of response) if (chunks.push(chunk) % 20 === 0) await sleep(5);
    expect(hash(chunks)).toBe(hash([data]));
  });

  test.each<[string, any]>([
    ['listens beside the response', (ctx, keep) => ctx.body.pause().on('data', keep)],
    [
      'pipes it on',
      (ctx, keep) => (ctx.body = ctx.body.pipe(new PassThrough()).pause().on('data', keep)),
    ],
    [
      'wraps res.write',
      ({ res }, keep) => {
        const write = res.write.bind(res);
        res.write = (chunk) => (keep(chunk), write(chunk));
      },
    ],
  ])('for middleware that keeps them, and %s', async (_, tap) => {
    const kept: Buffer[] = [];
    const { get } = await site({ f: data }, {}, async (ctx, next) => {
      await next();
      tap(ctx, (chunk) => kept.push(chunk));
    });
    expect(hash([(await get('/f')).body])).toBe(hash([data]));
    expect(hash(kept)).toBe(hash([data]));
  });
});

test('a file that shrinks in mid-download breaks the connection, and is reported', async () => {
  const { get, errors } = await hugeFile({ setHeaders: (_, path) => truncateSync(path, MiB) });
  await expect(get('/huge')).rejects.toMatchObject({ code: 'ECONNRESET' });
  expect((await until(() => errors[0])).message).toMatch(/truncated/);
});

test('later middleware can read and replace HTML through ctx.body', async () => {
  const { get } = await site({ 'a.html': '<p>a</p>' }, {}, async (ctx, next) => {
    await next();
    if (ctx.response.is('html')) ctx.body = `${ctx.body}<hr>`;
  });
  expect((await get('/a.html')).text).toBe('<p>a</p><hr>');
  expect((await get('/')).text).toMatch(/<\/html>\s*<hr>$/);
});

test('a download works over a duplex stream that is no socket', async () => {
  const data = pattern(3 * MiB);
  const { server } = await site({ f: data });
  const [up, down] = [new PassThrough(), new PassThrough()];
  const client = Duplex.from({ readable: down, writable: up }).on('error', () => {});
  server.emit('connection', Duplex.from({ readable: up, writable: down }));
  const headers = { connection: 'keep-alive' };
  const request = http.get({ path: '/f', headers, createConnection: () => client as any });
  const [response] = await once(request, 'response');
  expect(Buffer.concat(await response.toArray()).equals(data)).toBe(true);
});
