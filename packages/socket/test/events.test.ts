import { expect, test } from '@jest/globals';
import { Socket, SocketServer } from '@koalition/socket';
import { dial, next, openClient, record, serveSockets } from '../../../test/helpers/sockets';
import { until } from '../../../test/helpers/until';

async function pair(options?) {
  const site = await serveSockets([], options);
  const client = await openClient(site.url);
  /** Resolves when each side has had all that the other has sent. */
  const settle = () => client.fetch('/');
  return { ...site, client, settle, socket: site.sockets.get(client.id!)! };
}

test.each([
  [undefined],
  [null],
  [0],
  ['写真 \u{1f600} \ud800'],
  [{ deep: [1, { a: false }] }],
  ['x'.repeat(70_000)],
])('payload %# goes there and back', async (data) => {
  const { socket, client } = await pair();
  socket.on('ask', (got) => socket.send('answer', got));
  expect(await next(client.send('ask', data), 'answer')).toEqual(data);
});

test('bytes stay bytes', async () => {
  const { socket, client, settle } = await pair();
  const heard = record(client);
  socket.on('ask', (got) => socket.send('answer', got).send('is', Buffer.isBuffer(got)));
  client.send('ask', Uint8Array.of(9, 0, 255, 9).subarray(1, 3)).send('ask', new ArrayBuffer(1));
  await settle();
  expect(heard.map(([, data]) => data)).toEqual([
    Uint8Array.of(0, 255),
    true,
    Uint8Array.of(0),
    true,
  ]);
});

test.each(['socket', 'client'])('on, all, off and offAll chain on the %s', async (side) => {
  const { socket, client, settle } = await pair();
  const [ear, mouth]: any[] = side === 'socket' ? [socket, client] : [client, socket];
  const calls: string[] = [];
  const [a, b] = ['a', 'b'].map((who) => (data, name) => calls.push(`${who} ${name} ${data}`));
  async function say(...names) {
    for (const name of names) mouth.send(name, 1);
    await settle();
    return calls.splice(0);
  }
  expect(ear.on(' one  two', a, b).all((name) => calls.push(`all ${name}`))).toBe(ear);
  expect(await say('two', '__proto__')).toEqual(['a two 1', 'b two 1', 'all two', 'all __proto__']);
  expect(ear.off('one', a).off('two')).toBe(ear);
  expect(await say('one', 'two')).toEqual(['b one 1', 'all one', 'all two']);
  expect(ear.offAll()).toBe(ear);
  expect(await say('one', 'two')).toEqual([]);
  ear.on('one', a);
  expect(await say()).toEqual([]);

  expect(() => ear.on('', a)).toThrow('Event names must be a string');
  expect(() => ear.on('one')).toThrow('must be a function');
  for (const name of ['disconnect', 'two words', '', 7]) {
    expect(() => mouth.send(name)).toThrow('Cannot send an event named');
  }
});

test.each(['socket', 'client'])('the %s keeps the last 1,000 early events', async (side) => {
  const { socket, client, settle } = await pair();
  const [ear, mouth]: any[] = side === 'socket' ? [socket, client] : [client, socket];
  for (let count = 0; count < 1005; count++) mouth.send(count % 2 ? 'odd' : 'even', count);
  await settle();
  const heard: number[] = [];
  ear.on('odd', (count) => heard.push(count)).on('even', (count) => heard.push(count));
  await settle();
  expect(heard).toEqual(Array.from({ length: 1000 }, (_, index) => index + 5));
});

test('no event is dropped while a connect handler is at work', async () => {
  const { url, sockets } = await serveSockets();
  const heard: number[] = [];
  let sent = false;
  sockets.connect(async (socket) => {
    await until(() => sent);
    socket.on('count', (count) => heard.push(count));
  });
  const client = dial(url).send('count', 0);
  await client.ready();
  for (let count = 1; count < 5000; count++) client.send('count', count);
  await client.fetch('/', { keepalive: true });
  sent = true;
  await until(() => heard.length === 5000);
  expect(heard.every((count, index) => count === index)).toBe(true);
});

test('a late connect handler gets the sockets, and a late disconnect handler its event', async () => {
  const { sockets, socket, client } = await pair();
  const greeted: unknown[] = [];
  sockets.connect((it) => greeted.push(it));
  expect(greeted).toEqual([socket]);
  socket.join('lobby');
  await client.close();
  await until(() => sockets.size === 0);
  expect(await next(socket, 'disconnect')).toEqual(expect.any(String));
  expect([...socket.join('late').rooms]).toEqual(['lobby']);
});

test('each way of sending reaches its audience, once', async () => {
  const { url, sockets } = await serveSockets();
  const clients = [await openClient(url), await openClient(url), await openClient(url)];
  const heard = clients.map(record);
  const [a, b, c] = clients.map(({ id }) => sockets.get(id!)!);
  a.join('red', 'blue');
  b.join('red').join(c.id);
  c.join('blue').leave('blue');
  sockets.send('send').sendTo(c.id, 'sendTo').sendTo('gone', 'lost');
  sockets.sendExclude(b.id, 'sendExclude').sendExclude(undefined, 'nobodyExcluded');
  sockets.to('red', 'blue').send('rooms');
  sockets.to().send('noRoom');
  a.broadcast('broadcast').to('red').send('others');
  await Promise.all(clients.map((client) => client.fetch('/')));
  expect(heard.map((events) => events.map(([name]) => name).join(' '))).toEqual([
    'send sendExclude nobodyExcluded rooms',
    'send nobodyExcluded rooms broadcast others',
    'send sendTo sendExclude nobodyExcluded broadcast',
  ]);
  expect(() => sockets.sendTo(undefined as any, 'private')).toThrow('id must be a string');
  expect(() => sockets.to(undefined as any)).toThrow('name must be a string');
});

test('a handler that throws or rejects is logged, and the rest go on', async () => {
  const { socket, client, settle, logged } = await pair();
  const error = new Error('oops');
  socket.on(
    'go',
    () => {
      throw error;
    },
    () => Promise.reject(error),
    () => socket.send('went'),
  );
  await next(client.send('go'), 'went');
  await settle();
  expect(logged.error.map((it) => [it.message, it.cause])).toEqual([
    ['A handler of "go" failed', error],
    ['A handler of "go" failed', error],
  ]);
});

test('a connect handler that fails closes only its own socket', async () => {
  const { url, sockets, socket, client, logged } = await pair();
  sockets.connect((it) => it === socket || Promise.reject(new Error('a secret')));
  expect(await next(dial(url), 'disconnect')).toBe('The server failed');
  expect(logged.error[0].cause.message).toBe('a secret');
  expect(client.id).toBe(socket.id);
});

test('close delivers what was sent, and the client stays away', async () => {
  const { socket, client } = await pair();
  const heard = record(client);
  socket.send('bye').close('é'.repeat(100));
  expect(await next(client, 'disconnect')).toBe('é'.repeat(61));
  expect(heard).toEqual([['bye', undefined]]);
  await expect(client.ready()).rejects.toThrow('éé');
  expect(() => client.send('more')).toThrow('Cannot send "more"');
});

test('both classes can be extended', async () => {
  class Member extends Socket {
    title = 'Dr';
    greet() {
      return this.send('hello', this.title);
    }
  }
  class Club extends SocketServer<Member> {
    announce(text) {
      return this.send('news', text);
    }
  }
  const { url, app, server, sockets } = await serveSockets();
  await sockets.close();
  const club = new Club(app, server, { Socket: Member });
  club.connect((member) => member.greet() && club.announce('one more'));
  const heard = record(dial(url));
  await until(() => heard.length === 2);
  expect(heard).toEqual([
    ['hello', 'Dr'],
    ['news', 'one more'],
  ]);
});
