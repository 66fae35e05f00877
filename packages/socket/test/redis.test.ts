import { describe, expect, test } from '@jest/globals';
import { join } from 'node:path';
import { redisAdapter } from '@koalition/socket';
import { createClient } from 'redis';
import { afterTest } from '../../../test/helpers/cleanup';
import { projectDir } from '../../../test/helpers/files';
import { describeWith, start } from '../../../test/helpers/programs';
import { startRedis } from '../../../test/helpers/redis';
import { freePort } from '../../../test/helpers/servers';
import { next, openClient, record, serveSockets } from '../../../test/helpers/sockets';
import { until } from '../../../test/helpers/until';

const clients = {
  'node-redis': `(await import('redis')).createClient({ url: process.env.REDIS })`,
  ioredis: `new (await import('ioredis')).Redis(process.env.REDIS, { lazyConnect: true })`,
};

const app = (client) => `
  import lipstick from '@koalition/lipstick';
  import attach, { redisAdapter } from '@koalition/socket';
  import Koa from 'koa';
  const redis = ${client};
  redis.on('error', () => {}).connect().catch(() => {});
  const app = new Koa().use(async (ctx) => {
    if (ctx.path === '/login') {
      const reloaded = new Promise((resolve) => sockets.get(ctx.state.socketId).on('disconnect', resolve));
      process.kill(process.ppid, 'SIGHUP');
      await reloaded;
      ctx.cookies.set('user', 'ada');
    }
    ctx.body = { pid: process.pid, user: ctx.cookies.get('user'), transport: ctx.state.transport };
  });
  const server = lipstick.listen(app, { port: 0, host: '127.0.0.1', drain: () => sockets.close() }, () => console.log('port', server.address().port));
  const sockets = attach(app, server, { adapter: redisAdapter(redis) });
  sockets.connect((socket) => socket
    .on('join', (room) => socket.join(room))
    .on('send', (data) => sockets.send('all', data))
    .on('broadcast', (data) => socket.broadcast('others', data))
    .on('room', (room) => sockets.to(room).send('room', room))
    .on('to', (id) => sockets.sendTo(id, 'direct'))
    .on('exclude', (id) => sockets.sendExclude(id, 'excluded'))
    .on('quit', async () => {
      await new Promise((resolve) => server.close(resolve));
      redis.destroy ? redis.destroy() : redis.disconnect();
    }));
  sockets.ready.then(() => console.log('subscribed'));`;

async function startApp(kind, redisUrl, file = 'app.js') {
  const dir = projectDir({
    'app.js': app(clients[kind]),
    'cluster.js': `import lipstick from '@koalition/lipstick';
      lipstick(new URL('app.js', import.meta.url), { host: '127.0.0.1', port: 0, workers: 2 },
        (error, port) => console.log(error ?? 'cluster ' + port));`,
  });
  const env = { ...process.env, REDIS: redisUrl };
  const program = start(process.execPath, [join(dir, file)], { env });
  const [, port] = (await program.printed(file === 'app.js' ? /port (\d+)\n/ : /cluster (\d+)\n/))!;
  return { ...program, url: `http://127.0.0.1:${port}` };
}

/** Sends until an event gets through, since those sent before a subscription are not kept. */
async function expectToReach(from, to, mark) {
  const heard = record(to);
  await until(() => from.send('broadcast', mark) && heard.some(([, data]) => data === mark));
}

describeWith(['redis-server'], 'through Redis', () => {
  describe.each(Object.keys(clients))('with %s', (kind) => {
    test('events cross two processes, also after Redis restarts', async () => {
      const redis = await startRedis();
      const apps = await Promise.all([startApp(kind, redis.url), startApp(kind, redis.url)]);
      await Promise.all(apps.map((it) => it.printed(/subscribed/)));
      const [a, b, c] = await Promise.all([0, 1, 1].map((index) => openClient(apps[index].url)));
      const heard = [a, b, c].map(record);
      await b.send('join', 'red').fetch('/');
      a.send('room', 'red').send('to', c.id).send('exclude', b.id);
      a.send('broadcast', Uint8Array.of(0, 255)).send('send', 'end');
      await until(() => heard.every((events) => events.at(-1)?.[1] === 'end'));
      expect(heard.map((events) => events.map(([name]) => name).join(' '))).toEqual([
        'excluded all',
        'room others all',
        'direct excluded others all',
      ]);
      expect(heard[1][1][1]).toEqual(Uint8Array.of(0, 255));

      await redis.stop('SIGKILL');
      await apps[1].printed(/Cannot receive events from Redis/);
      await expectToReach(b, c, 'local, during the outage');
      await startRedis(redis.port);
      await expectToReach(a, b, 'there');
      await expectToReach(b, a, 'back');
      heard[1].length = 0;
      a.send('room', 'red').send('send', 'end');
      await until(() => heard[1].at(-1)?.[1] === 'end');
      expect(heard[1].filter(([name]) => name === 'room')).toHaveLength(1);
      expect(apps[1].output().match(/Cannot receive/g)).toHaveLength(1);

      a.send('quit');
      expect(await apps[0].exited).toEqual({ code: 0, signal: null });
    });

    test('Redis may start after the app, or never', async () => {
      const port = await freePort();
      const url = `redis://127.0.0.1:${port}`;
      const [late, never] = await Promise.all([startApp(kind, url), startApp(kind, url)]);
      (await openClient(never.url)).send('quit');
      expect(await never.exited).toEqual({ code: 0, signal: null });
      await startRedis(port);
      await late.printed(/subscribed/);
    });
  });

  test('a lipstick reload drains, and a login in flight lasts', async () => {
    const cluster = await startApp('node-redis', (await startRedis()).url, 'cluster.js');
    const client = await openClient(cluster.url);
    const login = await (await client.fetch('/login', { method: 'POST' })).json();
    expect(login.transport).toBe('socket');
    const after = await until(async () => {
      const answer = await (await client.fetch('/')).json();
      expect(answer.user).toBe('ada');
      return answer.transport === 'socket' && answer;
    });
    expect(after.pid).not.toBe(login.pid);
  });

  test('version 1 of the messages has this literal layout, and others are logged', async () => {
    const redis = await createClient({ url: (await startRedis()).url }).connect();
    afterTest(() => redis.destroy());
    const adapter = redisAdapter(redis, { prefix: 'shop' });
    const { url, sockets, logged } = await serveSockets([], { adapter });
    await sockets.ready;
    const client = await openClient(url);
    const heard = record(client);
    await redis.publish('koalition:/socket', '{"v":1,"from":"x","json":"[\\"other app\\"]"}');
    for (const message of [
      'junk',
      '{"v":2}',
      '{"v":1,"from":"x","except":"y","json":"[\\"chat\\",1]"}',
      `{"v":1,"from":"x","id":"${client.id}","name":"last","base64":"AP8="}`,
    ]) {
      await redis.publish('shop:/socket', message);
    }
    await until(() => heard.length === 2);
    expect(heard).toEqual([
      ['chat', 1],
      ['last', Uint8Array.of(0, 255)],
    ]);
    expect(logged.error.map(({ message }) => message)).toEqual(
      Array(2).fill('Dropped an event from another process'),
    );
  });
});

test('what waits for a Redis that is away is bounded, and the loss is logged once', async () => {
  const redis = createClient({ url: `redis://127.0.0.1:${await freePort()}` });
  redis
    .on('error', () => {})
    .connect()
    .catch(() => {});
  afterTest(() => redis.destroy());
  const { url, sockets, logged } = await serveSockets([], { adapter: redisAdapter(redis) });
  for (let count = 0; count < 70; count++) sockets.send('bulk', 'x'.repeat(1_000_000));
  const losses = logged.error.filter(({ message }) => message.includes('not reaching'));
  expect(losses.map(({ cause }) => cause.message)).toEqual([
    '68 events are already waiting for Redis',
  ]);
  const client = await openClient(url);
  sockets.send('local', 1);
  expect(await next(client, 'local')).toBe(1);
});
