import { listen, type ListenOptions } from '@koalition/lipstick';
import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import { createApp } from './app.js';
import { TIMEOUTS } from './guards/timeouts.js';
import type { Stoppable } from './run/signals.js';
import type { Settings } from './settings.js';

export interface Service extends Stoppable {
  /** Listens, and gives the port once visitors can come. */
  start(): Promise<number>;
}

/** The servers of one process. lipstick's `listen` suits a worker and a lone process alike. */
export async function createService(settings: Settings): Promise<Service> {
  const { host, port } = settings;
  const handler = (await createApp(settings)).callback();
  const tls = settings.https && (await import('./https.js')).httpsServers(settings.https, handler);
  const main = Object.assign(tls?.secure ?? http.createServer(handler), TIMEOUTS);

  const ports = new Map<http.Server, ListenOptions>([[main, { host, port }]]);
  const stopRenewing = (): void => void tls?.certificates.stop();
  if (tls) {
    const { httpPort } = settings.https!;
    ports.set(tls.plain, { host, port: httpPort, name: 'plain', cleanup: stopRenewing });
  }

  const sockets = new Set<Socket>();
  for (const server of ports.keys()) {
    server.on('connection', (socket) => {
      sockets.add(socket.once('close', () => sockets.delete(socket)));
    });
  }

  return {
    async start() {
      await Promise.all(
        [...ports].map(([server, where]) => once(listen(server, where), 'listening')),
      );
      const address = main.address() as AddressInfo;
      await tls?.certificates.start();
      return address.port;
    },
    close() {
      stopRenewing();
      for (const server of ports.keys()) {
        server.close();
        // That closes only the connections that are idle now. The others become so later.
        setInterval(() => server.closeIdleConnections(), 100).unref();
      }
      // Browsers open connections ahead of need, and Node does not count those as idle.
      for (const socket of sockets) if (socket.bytesRead === 0) socket.destroy();
    },
    cut() {
      for (const socket of sockets) socket.destroy();
    },
  };
}
