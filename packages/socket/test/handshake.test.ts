import { describe, expect, test } from '@jest/globals';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import attach from '@koalition/socket';
import Koa from 'koa';
import { WebSocketServer } from 'ws';
import { tempDir } from '../../../test/helpers/files';
import { describeWith, start } from '../../../test/helpers/programs';
import { serve } from '../../../test/helpers/servers';
import { openClient, serveSockets } from '../../../test/helpers/sockets';
import { until } from '../../../test/helpers/until';
import { HELLO, rawClient } from './raw-client';

const echoHeaders = (ctx) => (ctx.body = { ...ctx.headers, ip: ctx.ip });
const parse = ({ payload }) => JSON.parse(payload);

describe('the app decides', () => {
  test.each([
    ['ctx.throw(401)', (ctx) => ctx.throw(401, 'Log in'), 401, 'Log in'],
    ['a status', (ctx) => Object.assign(ctx, { status: 429, body: 'Later' }), 429, 'Later'],
    ['a crash', () => Promise.reject(new Error('secret')), 500, 'Internal Server Error'],
    ['a redirect', (ctx) => ctx.redirect('/login'), 302, 'Redirecting to /login.'],
    [
      'a stream',
      (ctx) => Object.assign(ctx, { status: 403, body: Readable.from(['N', 'o']) }),
      403,
      'No',
    ],
  ])('%s refuses', async (_, middleware, status, body) => {
    const { url, sockets } = await serveSockets([middleware]);
    expect(await rawClient(url)).toMatchObject({ status, body });
    expect(sockets.size).toBe(0);
  });

  test.each([
    ['no route', () => {}],
    ['ctx.throw(404)', (ctx) => ctx.throw(404)],
    ['status 101', (ctx) => (ctx.status = 101)],
    ['a catch-all page', (ctx) => (ctx.body = '<html>')],
    ['a catch-all stream', (ctx) => (ctx.body = new Readable({ read() {} }))],
    ['a catch-all echo', (ctx) => (ctx.body = ctx.req)],
    ['a 404 written by hand', (ctx) => ((ctx.respond = false), ctx.res.writeHead(404).end('No'))],
  ])('%s accepts', async (_, middleware) => {
    const { url, appErrors } = await serveSockets([middleware]);
    const raw = await rawClient(url);
    expect((await raw.got(HELLO)).meta.id).toEqual(expect.any(String));
    expect(appErrors.filter((error) => error.status !== 404)).toEqual([]);
  });

  test('its state and headers carry over', async () => {
    const { url, sockets } = await serveSockets([
      (ctx) => {
        ctx.state.user = ctx.query.user;
        ctx.set('x-worker', '3');
      },
    ]);
    const raw = await rawClient(`${url}/socket?user=ada`);
    expect(raw.headers['x-worker']).toBe('3');
    const { id } = (await raw.got(HELLO)).meta;
    expect(sockets.get(id)!.state).toEqual({ user: 'ada', transport: 'http' });
  });

  test('a handshake that the app never answers is cut off', async () => {
    const { url } = await serveSockets([() => new Promise(() => {})], { idleTimeout: 50 });
    await expect(rawClient(url)).rejects.toMatchObject({ code: 'ECONNRESET' });
  });

  test('a client that resets during the handshake harms nothing', async () => {
    let release;
    const { url, sockets } = await serveSockets([
      (ctx) => ctx.query.slow && new Promise((resolve) => (release = resolve)),
    ]);
    const headers = {
      connection: 'upgrade',
      upgrade: 'websocket',
      'sec-websocket-version': 13,
      'sec-websocket-key': Buffer.alloc(16).toString('base64'),
    };
    const request = http.get(`${url}/socket?slow=1`, { headers }).on('error', () => {});
    await until(() => release);
    request.socket!.resetAndDestroy();
    release();
    await openClient(url);
    await until(() => sockets.size === 1);
    expect(sockets.size).toBe(1);
  });
});

describe('origins', () => {
  const statusFor = async (url, origin, more?) =>
    (await rawClient(url, { origin, ...more })).status;

  test('only the own origin is allowed by default, and the app does not run for others', async () => {
    let runs = 0;
    const { url } = await serveSockets([() => runs++]);
    for (const origin of ['http://other.test', 'http://127.0.0.1:1', 'null', `${url}.other.test`]) {
      expect(await statusFor(url, origin)).toBe(403);
    }
    expect(runs).toBe(0);
    expect(await statusFor(url, url)).toBe(101);
  });

  test('a list or a function allows more', async () => {
    const listed = await serveSockets([], { origins: ['https://App.test:443/', 'tauri://local'] });
    expect(await statusFor(listed.url, 'https://app.test')).toBe(101);
    expect(await statusFor(listed.url, 'tauri://local')).toBe(101);
    expect(await statusFor(listed.url, 'http://app.test')).toBe(403);
    const asked = await serveSockets([], { origins: async (it) => it === 'https://a.test' });
    expect(await statusFor(asked.url, 'https://a.test')).toBe(101);
    expect(await statusFor(asked.url, 'https://b.test')).toBe(403);
  });

  test('behind a trusted proxy the public host and scheme count', async () => {
    const { url } = await serveSockets([], {}, { proxy: true });
    const forwarded = { 'x-forwarded-host': 'site.test:443', 'x-forwarded-proto': 'https' };
    expect(await statusFor(url, 'https://site.test', forwarded)).toBe(101);
    expect(await statusFor(url, 'http://site.test', forwarded)).toBe(403);
  });
});

describe("a frame's headers", () => {
  test('cannot stand in for those of the browser or a proxy', async () => {
    const options = { handshakeHeaders: ['X-Admin'] };
    const koa = { proxy: true, proxyIpHeader: 'X-Peer' };
    const { url, port } = await serveSockets([echoHeaders], options, koa);
    const raw = await rawClient(url, { cookie: 'a=1', origin: url, 'x-user': 'ada' });
    const names = `Cookie host Origin forwarded X-Forwarded-For x-forwarded-host x-forwarded-proto
      x_forwarded_for x-real-ip cf-connecting-ip true-client-ip x-client-ip x-original-url via referer
      sec-fetch-site proxy-authorization transfer-encoding upgrade x-peer x-user x_user x-admin`;
    const forged = Object.fromEntries(names.split(/\s+/).map((name) => [name, 'forged']));
    expect(parse(await raw.request('/', { ...forged, 'X-Mine': 'mine' }))).toEqual({
      host: `127.0.0.1:${port}`,
      origin: url,
      cookie: 'a=1',
      'x-user': 'ada',
      'x-mine': 'mine',
      ip: '127.0.0.1',
    });
  });

  test('inherit from the handshake, and may replace its authorization', async () => {
    const { url } = await serveSockets([echoHeaders], {}, { proxy: true });
    const raw = await rawClient(url, {
      authorization: 'old',
      'x-forwarded-for': '192.0.2.7',
      'cache-control': 'no-cache',
    });
    const inherited = parse(await raw.request('/'));
    expect(inherited).toMatchObject({ authorization: 'old', ip: '192.0.2.7' });
    expect(inherited).not.toHaveProperty('cache-control');
    expect(parse(await raw.request('/', { authorization: 'new' })).authorization).toBe('new');
  });
});

describe('other traffic on the server', () => {
  test('an unknown version gets 400', async () => {
    const { url } = await serveSockets();
    const body = 'This server speaks koalition.v1';
    expect(await rawClient(url, {}, 'koalition.v2')).toMatchObject({ status: 400, body });
    expect((await rawClient(url, {}, ['koalition.v2', 'koalition.v1'])).status).toBe(101);
  });

  test('a request that offers h2c is served as before, with its body', async () => {
    const { url } = await serveSockets([
      async (ctx) => (ctx.body = `${Buffer.concat(await ctx.req.toArray()).length} bytes`),
    ]);
    const headers = { connection: 'Upgrade', upgrade: 'h2c' };
    const request = http.request(url, { method: 'POST', headers }).end(Buffer.alloc(300_000));
    const [response] = await once(request, 'response');
    expect(String(await response.toArray())).toBe('300000 bytes');
  });

  test('another path goes to the app, or to another upgrade listener', async () => {
    const { url, server } = await serveSockets();
    expect((await rawClient(`${url}/other`)).status).toBe(404);
    const others = new WebSocketServer({ noServer: true });
    server.on('upgrade', (req, socket, head) => {
      if (req.url === '/other') others.handleUpgrade(req, socket, head, (ws) => ws.send('mine'));
    });
    const raw = await rawClient(`${url}/other`);
    expect(await until(() => raw.texts[0])).toBe('mine');
  });

  test('two paths keep their sockets apart, and one path cannot be taken twice', async () => {
    const { url, app, server, sockets } = await serveSockets([(ctx) => (ctx.body = ctx.state)]);
    const admin = attach(app, server, { path: '/admin' });
    const raw = await rawClient(`${url}/admin`);
    const { id } = (await raw.got(HELLO)).meta;
    expect(parse(await raw.request('/'))).toEqual({ transport: 'socket', socketId: id });
    expect([sockets.size, admin.size]).toEqual([0, 1]);
    expect(() => attach(app, server)).toThrow('already has sockets at /socket');
  });
});

describeWith(['openssl'], 'over TLS', () => {
  test('a request on the socket is secure, and may set a Secure cookie', async () => {
    const cwd = tempDir();
    const args = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test
      -addext subjectAltName=IP:127.0.0.1 -keyout key -out cert`;
    await start('openssl', args.split(/\s+/), { cwd }).exited;
    const [key, cert] = ['key', 'cert'].map((name) => readFileSync(join(cwd, name)));
    const app = new Koa().use((ctx) => {
      if (ctx.path === '/login') ctx.cookies.set('a', '1', { secure: true });
      ctx.body = `${ctx.protocol} ${ctx.state.transport} ${ctx.get('cookie')}`;
    });
    const server = https.createServer({ key, cert }, app.callback());
    attach(app, server);
    const script = `const client = require('@koalition/socket-client')(process.argv[1]);
      client.fetch('/login').then(() => client.reconnect()).then(() => client.fetch('/'))
        .then((response) => response.text()).then(console.log).finally(() => client.close());`;
    const url = `wss://127.0.0.1:${(await serve(server)).port}/socket`;
    const env = { ...process.env, NODE_EXTRA_CA_CERTS: join(cwd, 'cert') };
    const program = start(process.execPath, ['-e', script, url], { env });
    await program.exited;
    expect(program.output()).toContain('https socket a=1\n');
  });
});
