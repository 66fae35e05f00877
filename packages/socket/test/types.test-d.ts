import http from 'node:http';
import https from 'node:https';
import attach, { redisAdapter, Socket, SocketServer, type TransportState } from '@koalition/socket';
import { Redis } from 'ioredis';
import Koa from 'koa';
import { createClient } from 'redis';

const is = <T>(value: T): T => value;

interface FromClient {
  chat: { text: string };
  count: number;
  typing: undefined;
}
interface FromServer {
  news: string;
  ping: undefined;
}

const app = new Koa<TransportState>().use((ctx) => is<'http' | 'socket'>(ctx.state.transport));
const server = http.createServer();

attach(app, https.createServer(), { adapter: redisAdapter(createClient()) });
attach(app, server, { adapter: attach.redisAdapter(new Redis()) })
  .send('anything')
  .connect((socket) => {
    socket.on('one two', (data) => socket.send('any', data.thing));
    socket.on('disconnect', (reason) => is<string>(reason)).on(String(socket.state.name), () => {});
    socket.all((name, data) => socket.broadcast(name, data));
  });

const sockets = attach<FromClient, FromServer, { user: string }>(app, server);
sockets.send('news', 'text').sendTo('id', 'ping').to('room').send('news', 'text');
// @ts-expect-error: not an event of the server
sockets.send('chat', { text: '' });
// @ts-expect-error: the payload is missing
sockets.sendExclude('id', 'news');
// @ts-expect-error: the payload is wrong
sockets.to('room').send('news', 1);

sockets.connect((socket) => {
  is<string>(socket.state.user);
  socket
    .on('chat', (data) => is<string>(data.text))
    .on('count typing', (data, name) => [
      is<number | undefined>(data),
      is<'count' | 'typing'>(name),
    ])
    .all((...[name, data]) => name === 'count' && is<number>(data))
    .off('chat disconnect')
    .broadcast('ping');
  // @ts-expect-error: one of the names is unknown
  socket.on('chat cuont', () => {});
  // @ts-expect-error: the payload may also be undefined
  socket.on('count typing', (data: number) => data);
});

class Member extends Socket<FromClient, FromServer> {
  greet(): this {
    return this.send('news', 'hello');
  }
}
const club = attach(app, server, { Socket: Member }).connect((member) => member.greet().greet());
// @ts-expect-error: the subclass gives the events
club.send('news', 1);

class Club extends SocketServer<Member> {}
new Club(app, server, { Socket: Member }).get('id')?.greet();
