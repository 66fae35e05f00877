import { beforeAll, expect, test } from '@jest/globals';
import { readFileSync } from 'node:fs';
import https from 'node:https';
import { join } from 'node:path';
import cors from '@koa/cors';
import attach from '@koalition/socket';
import upload from '@koalition/upload';
import Koa from 'koa';
import compress from 'koa-compress';
import { launchBrowser } from '../../../test/helpers/browser';
import { afterTest } from '../../../test/helpers/cleanup';
import { repoRoot } from '../../../test/helpers/files';
import { selfSigned } from '../../../test/helpers/pebble';
import { describeWith } from '../../../test/helpers/programs';
import { serve } from '../../../test/helpers/servers';
import { serveSockets, unreliableNetwork } from '../../../test/helpers/sockets';
import { until } from '../../../test/helpers/until';

function routes(ctx) {
  if (ctx.path.endsWith('.js')) {
    ctx.type = 'js';
    ctx.body = readFileSync(join(repoRoot, 'packages/socket-client/dist', ctx.path));
  } else if (ctx.path === '/page') {
    ctx.body = `<script type="module">
      import connect from '/index.js';
      window.connect = connect;
      window.text = async (...args) => (await client.fetch(...args)).text();
    </script>`;
  } else if (ctx.path === '/login' || ctx.path === '/logout') {
    ctx.cookies.set('sid', ctx.path === '/login' ? 'top-secret' : null, { signed: false });
    ctx.cookies.set('theme', 'dark', { signed: false, httpOnly: false });
    ctx.redirect('/me');
  } else if (ctx.path === '/me') {
    ctx.body = `${ctx.cookies.get('sid') ? 'ada' : 'nobody'} over ${ctx.state.transport}`;
  } else if (ctx.path === '/referrer') {
    ctx.body = ctx.get('referer');
  } else if (ctx.path === '/big') {
    ctx.body = 'é'.repeat(2_000_000);
    ctx.compress = Boolean(ctx.query.gzip);
  }
}

// What `evaluate` runs is given as text, since it runs in the page.
describeWith(['chromium', 'openssl'], 'in Chromium', () => {
  let browser;
  beforeAll(async () => {
    browser = await launchBrowser();
  });

  async function setUp(options?) {
    const uploads = upload({ storage: ({ size }) => size });
    const site = await serveSockets(
      [cors({ credentials: true }), compress(), uploads, routes],
      options,
    );
    return { ...site, network: await unreliableNetwork(site.port) };
  }

  async function visit(pageUrl, socketUrl = '/socket') {
    const page = await browser.newPage({ ignoreHTTPSErrors: true });
    afterTest(() => page.close());
    await page.goto(`${pageUrl}/page?a=1#top`);
    await page.evaluate(`void (window.client = connect('${socketUrl}', { minDelay: 20 }))`);
    return page;
  }

  test('requests, uploads and events work', async () => {
    const { url, sockets } = await setUp();
    sockets.connect((socket) => socket.all((name, data) => socket.send(name, data)));
    const page = await visit(url);
    const result = await page.evaluate(`(async () => {
      await client.ready();
      const form = new FormData();
      form.append('file', new File([new Uint8Array(3e6)], '写真.bin'));
      const uploaded = await (await client.fetch('/', { method: 'POST', body: form })).json();
      const cache = await caches.open('test');
      await cache.put('/me', await client.fetch('/me'));
      const echo = (data) => new Promise((resolve) => client.on('echo', resolve).send('echo', data));
      return {
        uploaded: uploaded.success.file[0],
        cached: await (await cache.match('/me')).text(),
        big: [await text('/big'), await text('/big?gzip=1')].map((it) => it === 'é'.repeat(2e6)),
        referrer: await text('/referrer'),
        events: [await echo({ a: 'é' }), [...(await echo(Uint8Array.of(0, 255)))]],
      };
    })()`);
    expect(result).toMatchObject({
      uploaded: { filename: '写真.bin', data: 3e6 },
      cached: 'nobody over socket',
      big: [true, true],
      referrer: `${url}/page?a=1`,
      events: [{ a: 'é' }, [0, 255]],
    });
  });

  test('a login and a logout last, and the HttpOnly cookie stays hidden', async () => {
    const { network } = await setUp();
    const page = await visit(network.url);
    const afterReconnect = async () => {
      const id: string = await page.evaluate('client.id');
      network.cut();
      await page.waitForFunction(`client.id && client.id !== '${id}'`);
      return page.evaluate(`text('/me')`);
    };
    await page.evaluate('client.ready()');
    expect(await page.evaluate(`text('/login', { method: 'POST' })`)).toBe('ada over socket');
    expect(await page.evaluate(`fetch('/me').then((it) => it.text())`)).toBe('ada over http');
    expect(await page.evaluate('document.cookie')).toBe('theme=dark');
    expect(await afterReconnect()).toBe('ada over socket');
    expect(await page.evaluate(`text('/logout', { method: 'POST' })`)).toBe('nobody over socket');
    const [, loginTicket] = /"(1\.[\w-]+\.[\w-]+)"/.exec(network.frames)!;
    const replay = `fetch('/socket?cookies', { method: 'POST', body: '${loginTicket}' })`;
    expect(await page.evaluate(`${replay}.then((it) => it.text())`)).toMatch('redeemed already');
    expect(await afterReconnect()).toBe('nobody over socket');
    expect(network.frames).toContain('ada over socket');
    expect(network.frames).not.toContain('top-secret');
  });

  test('on an https page a login lasts, and a script cannot plant a key', async () => {
    const app = new Koa().use(routes);
    const server = https.createServer(selfSigned('IP:127.0.0.1'), app.callback());
    attach(app, server);
    const page = await visit(`https://127.0.0.1:${(await serve(server)).port}`);
    await page.evaluate('client.ready()');
    expect(await page.evaluate(`text('/login', { method: 'POST' })`)).toBe('ada over socket');
    expect(await page.evaluate(`client.close().then(() => text('/me'))`)).toBe('ada over http');
    await page.evaluate(`document.cookie = '__Http-koalition-socket-planted0=1; Secure'`);
    expect(await page.evaluate('document.cookie')).toBe('theme=dark');
  });

  test('a login over HTTP during the handshake reaches the socket', async () => {
    const { network } = await setUp();
    let release;
    network.holdHandshake = () => new Promise((resolve) => (release = resolve));
    const page = await visit(network.url);
    await until(() => release);
    expect(await page.evaluate(`text('/login', { method: 'POST' })`)).toBe('ada over http');
    network.holdHandshake = undefined;
    release();
    await page.evaluate('client.ready()');
    expect(await page.evaluate(`text('/me')`)).toMatch(/^ada/);
    await until(async () => (await page.evaluate(`text('/me')`)) === 'ada over socket');
  });

  test('a page of another origin connects and logs in only if it is allowed', async () => {
    const [home, stranger] = [await setUp(), await setUp()];
    const api = await setUp({ origins: [home.url] });
    const refused = await visit(stranger.url, `${api.url}/socket`);
    await refused.evaluate(`new Promise((resolve) => client.on('connectError', resolve))`);
    expect(api.sockets.size).toBe(0);

    const page = await visit(home.url, `${api.url}/socket`);
    await page.evaluate('client.ready()');
    expect(await page.evaluate(`text('/login', { method: 'POST' })`)).toBe('ada over socket');
    expect(await page.evaluate(`client.close().then(() => text('/me'))`)).toBe('ada over http');
  });

  test('a page of another site can redeem its tickets', async () => {
    const home = `http://localhost:${(await setUp()).port}`;
    const api = await setUp({ origins: [home] });
    const page = await visit(home, `${api.url}/socket`);
    await page.evaluate('client.ready()');
    const status = `client.fetch('/login', { redirect: 'manual' }).then((it) => it.status)`;
    expect(await page.evaluate(status)).toBe(302);
  });
});
