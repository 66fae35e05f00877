import { expect, test } from '@jest/globals';
import { join } from 'node:path';
import { projectDir } from '../../../test/helpers/files';
import { start } from '../../../test/helpers/programs';
import { next, openClient, serveSockets } from '../../../test/helpers/sockets';
import { until } from '../../../test/helpers/until';
import { LEAVE, rawClient } from './raw-client';

async function withRequestInFlight(options?) {
  let finish;
  const site = await serveSockets(
    [
      async (ctx) => {
        if (ctx.method === 'POST') await new Promise((resolve) => (finish = resolve));
        if (ctx.method === 'POST') ctx.cookies.set('user', 'ada');
        ctx.body = ctx.state.transport;
      },
    ],
    options,
  );
  const client = await openClient(site.url);
  const response = client.fetch('/', { method: 'POST' });
  await until(() => finish);
  return { ...site, client, response, finish };
}

test('close lets requests finish, refuses new sockets and leaves HTTP open', async () => {
  const { url, sockets, client, response, finish } = await withRequestInFlight();
  let isClosed = false;
  const closing = sockets.close().then(() => (isClosed = true));
  await next(client, 'disconnect');
  expect(await (await client.fetch('/')).text()).toBe('http');
  expect((await rawClient(url)).status).toBe(503);
  expect(isClosed).toBe(false);
  finish();
  expect(await (await response).text()).toBe('socket');
  await closing;
  await sockets.close();
});

test('close waits until the cookies of a last response are stored', async () => {
  const { server, sockets, response, finish } = await withRequestInFlight();
  const stopped = sockets.close().then(() => server.close().closeAllConnections());
  const [serveApp] = server.listeners('request');
  // A slow network: the ticket arrives well after the response has left.
  server
    .removeAllListeners('request')
    .on('request', (...args) => setTimeout(serveApp, 200, ...args));
  finish();
  expect(await (await response).text()).toBe('socket');
  await stopped;
});

test('events that cross the notice to leave are still handled', async () => {
  const { url, sockets } = await serveSockets();
  const heard: string[] = [];
  sockets.connect((socket) => socket.on('last disconnect', (_, name) => heard.push(name)));
  const client = await openClient(url);
  const closing = sockets.close();
  client.send('last');
  await closing;
  expect(heard).toEqual(['last', 'disconnect']);
});

test('what outlasts drainTimeout is broken off', async () => {
  const { sockets, response } = await withRequestInFlight({ drainTimeout: 50 });
  await Promise.all([sockets.close(), expect(response).rejects.toThrow('may have run')]);
});

test('a client that ignores the notice is closed with 1001', async () => {
  const { url, sockets } = await serveSockets();
  const raw = await rawClient(url);
  await sockets.close();
  expect([raw.frames.at(-1).type, (await raw.closed).code]).toEqual([LEAVE, 1001]);
});

test('closing the HTTP server drains, and the process then ends by itself', async () => {
  const dir = projectDir({
    'app.cjs': `
      const attach = require('@koalition/socket');
      const connect = require('@koalition/socket-client');
      const app = new (require('koa'))().use(async (ctx) => {
        if (ctx.path !== '/stop') return;
        server.close(() => console.log('closed'));
        await new Promise((resolve) => client.on('disconnect', resolve));
        ctx.body = typeof attach.redisAdapter + ' ' + typeof connect.Client;
      });
      let client;
      const server = app.listen(0, '127.0.0.1', async () => {
        client = connect('http://127.0.0.1:' + server.address().port + '/socket');
        await client.ready();
        console.log(await (await client.fetch('/stop', { method: 'POST' })).text());
        await client.close();
      });
      attach(app, server);`,
  });
  const program = start(process.execPath, [join(dir, 'app.cjs')]);
  expect(await program.exited).toEqual({ code: 0, signal: null });
  expect(program.output()).toContain('function function\n');
  expect(program.output()).toContain('closed\n');
});
