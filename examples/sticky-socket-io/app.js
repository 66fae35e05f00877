import { readFileSync } from 'node:fs';
import lipstick from '@koalition/lipstick';
import Koa from 'koa';
import { Server } from 'socket.io';

const page = readFileSync(new URL('index.html', import.meta.url), 'utf8');
const app = new Koa().use((ctx) => {
  if (ctx.path === '/') ctx.body = page;
});

const io = new Server();
io.on('connection', (socket) => {
  // The session lives in this worker's memory, so every poll has to come back here.
  let count = 0;
  socket.on('count', (reply) => {
    if (typeof reply !== 'function') return;
    reply({ count: ++count, slot: lipstick.slot(), pid: process.pid });
  });
});

// Clients reconnect when their transport closes, and so move to this worker's successor.
io.attach(lipstick.listen(app, { host: '127.0.0.1', drain: () => io.engine.close() }));
