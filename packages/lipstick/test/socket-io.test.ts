import { expect, test } from '@jest/globals';
import http from 'node:http';
import { io } from 'socket.io-client';
import { afterTest } from '../../../test/helpers/cleanup';
import { until } from '../../../test/helpers/until';
import { addresses, keepAlive, startCluster } from './harness';

const app = `import Koa from 'koa';
  import { Server } from 'socket.io';
  new Server(lipstick.listen(new Koa())).on('connection', (socket) => {
    socket.on('echo', (text, reply) => reply({ text, slot: lipstick.slot() }));
  });`;

test.each<any>([
  ['its address', '', (localAddress) => ({ agent: new http.Agent({ localAddress }) })],
  [
    'a header, over kept connections',
    "stickBy: { header: 'x-forwarded-for' }",
    (address) => ({
      agent: keepAlive(http, Infinity),
      extraHeaders: { 'x-forwarded-for': address },
    }),
  ],
])(
  'a Socket.IO client that sticks by %s long-polls and upgrades',
  async (_, options, clientOptions) => {
    const { port } = await startCluster({ app, options });
    const text = 'x'.repeat(300_000);

    async function slotOf(address, upgrade) {
      const settings = { forceNew: true, reconnection: false, upgrade, ...clientOptions(address) };
      const socket = io(`http://127.0.0.1:${port}`, settings);
      afterTest(() => socket.close());
      const first = await socket.emitWithAck('echo', 'first');
      await until(() => socket.io.engine.transport.name === (upgrade ? 'websocket' : 'polling'));
      expect(await socket.emitWithAck('echo', text)).toEqual({ text, slot: first.slot });
      return first.slot;
    }

    const slots = await Promise.all(addresses(8).map((address) => slotOf(address, false)));
    expect(new Set(slots).size).toBe(2);
    expect(await Promise.all(addresses(8).map((address) => slotOf(address, true)))).toEqual(slots);
  },
);
