import { afterEach, expect, jest, test } from '@jest/globals';
import { createSession } from 'koa-session';
import {
  dial,
  next,
  openClient,
  serveSockets,
  unreliableNetwork,
} from '../../../test/helpers/sockets';
import { until } from '../../../test/helpers/until';
import { rawClient, TICKET } from './raw-client';

afterEach(() => void jest.restoreAllMocks());

async function serveSessions(options = {}) {
  const site = await serveSockets();
  site.app.use(createSession(options, site.app)).use((ctx: any) => {
    if (ctx.path === '/login') ctx.session.user = 'ada';
    if (ctx.path === '/logout') ctx.session = null;
    ctx.state.user = ctx.session?.user;
    ctx.body = `${ctx.state.user ?? 'nobody'} over ${ctx.state.transport}`;
  });
  return site;
}

/** Sets the cookies in `?set=`, and answers with those that it got. */
function setAndEcho(ctx) {
  if (ctx.query.set) ctx.set('set-cookie', ctx.query.set);
  if (ctx.query.clear) ctx.set('clear-site-data', '"cookies"');
  ctx.body = ctx.get('cookie');
}
const setting = (line, path = '/') => `${path}?set=${encodeURIComponent(line)}`;
const text = async (client, path, init?) => (await client.fetch(path, init)).text();
const overHttp = { keepalive: true };

test.each([{}, { rolling: true }])('login and logout last, with %j', async (options) => {
  const { url, sockets } = await serveSessions(options);
  const client = await openClient(url);
  expect(await text(client, '/login', { method: 'POST' })).toBe('ada over socket');
  expect(await text(client, '/me')).toBe('ada over socket');
  expect(await text(client, '/me', overHttp)).toBe('ada over http');
  await client.reconnect();
  expect(sockets.get(client.id!)!.state.user).toBe('ada');
  expect(await text(client, '/me')).toBe('ada over socket');

  await client.fetch('/logout', { method: 'POST' });
  expect(await text(client, '/me')).toBe('nobody over socket');
  await client.reconnect();
  expect(await text(client, '/me')).toBe('nobody over socket');
});

test('a cookie appears in no frame, either way encoded', async () => {
  const network = await unreliableNetwork((await serveSockets([setAndEcho])).port);
  const client = await openClient(network.url);
  const response = await client.fetch(setting('sid=top-secret; HttpOnly'));
  expect(response.headers.has('set-cookie')).toBe(false);
  const [, sealed] = /"1\.[\w-]+\.([\w-]+)"/.exec(network.frames)!;
  expect(network.frames + Buffer.from(sealed, 'base64url').toString()).not.toContain('secret');
  expect(await text(client, '/')).toBe('sid=top-secret');
});

test('a login over HTTP during the handshake reaches the socket', async () => {
  const network = await unreliableNetwork((await serveSessions()).port);
  let release;
  network.holdHandshake = () => new Promise((resolve) => (release = resolve));
  const client = dial(network.url);
  await until(() => release);
  expect(await text(client, '/login', overHttp)).toBe('ada over http');
  network.holdHandshake = undefined;
  release();
  await client.ready();
  expect(await text(client, '/me')).toMatch(/^ada/);
  await until(async () => (await text(client, '/me')) === 'ada over socket');
  expect(network.handshakes).toBe(2);
});

test('a request over HTTP that changes no cookie keeps the socket', async () => {
  const client = await openClient((await serveSockets([setAndEcho])).url);
  const { id } = client;
  await client.fetch(setting('a=1'));
  await client.fetch(setting('a=1'), overHttp);
  expect([await text(client, '/'), client.id]).toEqual(['a=1', id]);
});

test("paths and expiry work as in the client's own jar", async () => {
  const { url } = await serveSockets([setAndEcho]);
  const client = await openClient(url, { headers: { cookie: 'old=1; kept=1' } });
  await client.fetch(setting('old=; Path=/; Max-Age=0'));
  await client.fetch(setting('kept=deep; Path=/shop'));
  await client.fetch(setting('implied=1', '/shop/cart/add'));
  await client.fetch(setting('gone=1; Expires=Thu, 01 Jan 1970 00:00:00 GMT'));
  await client.fetch(setting('brief=1; Max-Age=3600'));
  for (const init of [undefined, overHttp]) {
    expect(await text(client, '/shopping', init)).toBe('kept=1; brief=1');
    expect(await text(client, '/shop/cart/x', init)).toBe('implied=1; kept=deep; kept=1; brief=1');
  }
  jest.spyOn(Date, 'now').mockReturnValue(Date.now() + 3_700_000);
  expect(await text(client, '/')).toBe('kept=1');
});

test('a cookie from the handshake, and one from a redirect, reach the next request', async () => {
  const { url } = await serveSockets([
    (ctx) => {
      if (ctx.path !== '/') ctx.cookies.set(ctx.path.slice(1), '1');
      if (ctx.path === '/away') ctx.redirect('/');
      else ctx.body = ctx.get('cookie');
    },
  ]);
  expect(await text(await openClient(url), '/away')).toBe('socket=1; away=1');
});

test('Clear-Site-Data makes the client shake hands again', async () => {
  const client = await openClient((await serveSockets([setAndEcho])).url);
  const dropped = next(client, 'disconnect');
  expect((await client.fetch('/?clear=1')).status).toBe(200);
  expect(await dropped).toMatch(/reconnect/);
});

async function ticketFor(url) {
  const raw = await rawClient(url);
  const { id } = await raw.request(setting('sid=1; HttpOnly'));
  const [keyLine] = raw.headers['set-cookie'];
  return { keyLine, cookie: keyLine.split(';')[0], ticket: (await raw.got(TICKET, id)).meta };
}
const redeem = (url, body, headers) =>
  fetch(`${url}/socket?cookies`, { method: 'POST', body, headers });

test('any server redeems a ticket, without running its app', async () => {
  const { ticket, cookie, keyLine } = await ticketFor((await serveSockets([setAndEcho])).url);
  expect(keyLine).toMatch(/; Path=\/socket; HttpOnly; SameSite=Lax$/);
  const other = await serveSockets([(ctx) => ctx.throw(401)]);
  const response = await redeem(other.url, ticket, { cookie });
  expect(response.status).toBe(204);
  expect(response.headers.getSetCookie()).toEqual([
    'sid=1; HttpOnly; Path=/',
    expect.stringMatching(
      /^koalition-socket-used=[\w-]{8}\.1; Max-Age=120; Path=\/socket; HttpOnly/,
    ),
  ]);
});

test('a ticket works once, and not after a later one of its socket', async () => {
  const { url } = await serveSockets([setAndEcho]);
  const tab = await rawClient(url);
  const key = tab.headers['set-cookie'][0].split(';')[0];
  const otherTab = await rawClient(url, { cookie: key });
  const tickets: string[] = [];
  for (const raw of [otherTab, tab, tab, tab]) {
    tickets.push((await raw.got(TICKET, (await raw.request(setting('a=1'))).id)).meta);
  }
  let record = '';
  const statuses: number[] = [];
  for (const index of [1, 1, 3, 2, 0, 0, 3]) {
    const response = await redeem(url, tickets[index], { cookie: `${key}; ${record}` });
    record = response.headers.getSetCookie()[1]?.split(';')[0] ?? record;
    statuses.push(response.status);
  }
  expect(statuses).toEqual([204, 403, 204, 403, 204, 403, 403]);
});

test("an https page's key is one that no script can have set", async () => {
  const { url } = await serveSockets([setAndEcho]);
  const origin = url.replace('http', 'https');
  const planted = await ticketFor(url);
  expect((await redeem(url, planted.ticket, { origin, cookie: planted.cookie })).status).toBe(403);

  const raw = await rawClient(url, { origin, cookie: planted.cookie });
  const [keyLine] = raw.headers['set-cookie'];
  expect(keyLine).toMatch(/^__Http-koalition-socket-.*; HttpOnly; Secure;/);
  const ticket = (await raw.got(TICKET, (await raw.request(setting('sid=1'))).id)).meta;
  expect((await redeem(url, ticket, { cookie: planted.cookie })).status).toBe(403);
  expect((await redeem(url, ticket, { origin, cookie: keyLine.split(';')[0] })).status).toBe(204);
});

test('a ticket is refused for another client or origin, damaged, huge or late', async () => {
  const { url } = await serveSockets([setAndEcho]);
  const { ticket, cookie } = await ticketFor(url);
  const stranger = (await ticketFor(url)).cookie;
  const guessed = cookie.split('=')[0] + stranger.slice(stranger.indexOf('='));
  const responses = [
    await redeem(url, ticket, {}),
    await redeem(url, ticket, { cookie: stranger }),
    await redeem(url, ticket, { cookie: guessed }),
    await redeem(url, ticket, { cookie, origin: 'http://other.test' }),
    await redeem(url, ticket.slice(0, -4), { cookie }),
    await redeem(url, '1', { cookie }),
  ];
  expect((await redeem(url, 'x'.repeat(2 ** 20 + 1), { cookie })).status).toBe(413);
  jest.spyOn(Date, 'now').mockReturnValue(Date.now() + 61_000);
  responses.push(await redeem(url, ticket, { cookie }));
  for (const { status, headers } of responses) {
    expect([status, headers.getSetCookie()]).toEqual([403, []]);
  }
});

test('fetch rejects if the cookies cannot be stored', async () => {
  const { url, server } = await serveSockets([setAndEcho]);
  const client = await openClient(url);
  server.removeAllListeners('request').on('request', (_, res) => res.writeHead(403).end('Nope'));
  await expect(client.fetch(setting('a=1'))).rejects.toThrow(/ran, but its cookies.*403: Nope/);
});
