import assert from 'node:assert/strict';
import { once } from 'node:events';
import http from 'node:http';
import { measureInNode, rateOf } from '../harness/clients.js';
import { listen } from '../harness/processes.js';
import { load, OURS } from '../harness/servers.js';

const CLIENTS = 1000;
const user = (id) => ({ id, name: 'user', roles: ['admin', 'editor'] });

async function ourServer() {
  const [Koa, Router, attach] = await Promise.all(
    ['koa', '@koa/router', '@koalition/socket'].map(load),
  );
  const router = new Router().get('/users/:id', (ctx) => void (ctx.body = user(ctx.params.id)));
  const app = new Koa().use(router.routes());
  const server = http.createServer(app.callback());
  const sockets = attach(app, server);
  sockets.connect((socket) => socket.on('say', (data) => sockets.send('news', data)));
  return listen(server);
}

async function ourClient(url) {
  const client = (await load('@koalition/socket-client'))(`${url}/socket`);
  await client.ready();
  return client;
}

function roundTrips(inFlight) {
  return {
    id: `socket-requests-${inFlight}`,
    title: `Request round trips over one socket, ${inFlight} at a time`,
    unit: 'requests/s',
    must: [['@hapi/nes', 1]],
    servers: {
      [OURS]: ourServer,
      async '@hapi/nes'() {
        const server = (await load('@hapi/hapi')).server({ host: '127.0.0.1', port: 0 });
        await server.register(await load('@hapi/nes'));
        server.route({
          method: 'GET',
          path: '/users/{id}',
          handler: ({ params }) => user(params.id),
        });
        await server.start();
        return server.info.port;
      },
    },
    measure: measureInNode,
    async client(name, url) {
      let get;
      if (name === OURS) {
        const client = await ourClient(url);
        get = async (path) => (await client.fetch(path)).json();
      } else {
        const client = new (await load('@hapi/nes')).Client(url.replace('http', 'ws'));
        await client.connect();
        get = async (path) => (await client.request(path)).payload;
      }
      const lane = async () => {
        for (let id = 0; id < 50; id++) assert.equal((await get(`/users/${id}`)).id, `${id}`);
      };
      return rateOf(inFlight * 50, () => Promise.all(Array.from({ length: inFlight }, lane)));
    },
  };
}

export const requests = [1, 16].map(roundTrips);

export const broadcast = {
  id: 'socket-broadcast',
  title: 'Broadcast to 1,000 clients',
  unit: 'broadcasts/s',
  must: [['Socket.IO', 1]],
  servers: {
    [OURS]: ourServer,
    async 'Socket.IO'() {
      const server = http.createServer();
      const io = new (await import('socket.io')).Server(server, { transports: ['websocket'] });
      io.on('connection', (socket) => socket.on('say', (data) => io.emit('news', data)));
      return listen(server);
    },
  },
  measure: measureInNode,
  async client(name, url) {
    async function theirClient() {
      const { io } = await import('socket.io-client');
      const client = io(url, { transports: ['websocket'], forceNew: true });
      await once(client, 'connect');
      return client;
    }
    const clients = [];
    while (clients.length < CLIENTS)
      clients.push(await (name === OURS ? ourClient(url) : theirClient()));
    let [turn, missing, done] = [0];
    for (const client of clients) {
      client.on('news', (data) => {
        if (data.turn === turn && --missing === 0) done();
      });
    }
    const say = name === OURS ? 'send' : 'emit';
    return rateOf(1, () => {
      missing = CLIENTS;
      clients[0][say]('say', { text: 'x'.repeat(100), turn: ++turn });
      return new Promise((resolve) => (done = resolve));
    });
  },
};
