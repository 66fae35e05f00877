import http from 'node:http';
import net from 'node:net';
import attach from '@koalition/socket';
import connect from '@koalition/socket-client';
import Koa from 'koa';
import { afterTest } from './cleanup';
import { serve } from './servers';

/** A Koa app with these middleware, served over HTTP and WebSocket until the test ends. */
export async function serveSockets(middleware: any[] = [], options = {}, koaOptions = {}) {
  const app = new Koa({ keys: ['a key for tests'], ...koaOptions });
  const appErrors: any[] = [];
  app.on('error', (error) => appErrors.push(error));
  for (const step of middleware) app.use(step);
  const logged = { info: [] as any[], error: [] as any[] };
  const logger = {
    trace() {},
    info: (line) => logged.info.push(line),
    error: (error) => logged.error.push(error),
  };
  const served = await serve(http.createServer(app.callback()));
  const sockets = attach(app, served.server, { logger, ...options });
  return { ...served, app, appErrors, logged, sockets };
}

/** A client that is closed when the test ends. */
export function dial(url: string, options = {}) {
  const client = connect(`${url}/socket`, { minDelay: 20, maxDelay: 200, ...options });
  afterTest(() => client.close());
  return client;
}

/** Like `dial`, once the socket is open. */
export async function openClient(url: string, options = {}) {
  const client = dial(url, options);
  await client.ready();
  return client;
}

/** Collects all the events of a client or a socket, as `[name, data]`. */
export function record(source) {
  const events: [string, any][] = [];
  source.all((name, data) => events.push([name, data]));
  return events;
}

/** The payload of the next event with this name. */
export function next(source, name: string) {
  return new Promise<any>((resolve) => source.on(name, resolve));
}

/** A network in front of `port` that a test can watch, break and silence. */
export async function unreliableNetwork(port: number) {
  const links = new Set<{ near: net.Socket; far: net.Socket; isWebSocket: boolean }>();
  const network = {
    /** All that servers have sent in WebSocket frames. */
    frames: '',
    handshakes: 0,
    blockWebSockets: false,
    /** Called when a server answers a handshake, which is held back until it settles. */
    holdHandshake: undefined as undefined | (() => Promise<unknown>),
    cut() {
      for (const link of links) if (link.isWebSocket) link.near.destroy();
    },
    silence() {
      for (const { near, far, isWebSocket } of links) {
        if (isWebSocket) for (const end of [near, far]) end.removeAllListeners('close').pause();
      }
    },
  };
  const proxy = net.createServer((near) => {
    const link = { near, far: net.connect(port, '127.0.0.1'), isWebSocket: false };
    const { far } = link;
    links.add(link);
    afterTest(() => far.destroy());
    near.on('error', () => {}).on('close', () => far.destroy());
    far.on('error', () => {}).on('close', () => near.end());
    near.on('data', (bytes) => {
      if (!link.isWebSocket && /^upgrade: websocket/im.test(bytes.toString('latin1'))) {
        link.isWebSocket = true;
        network.handshakes += 1;
        if (network.blockWebSockets) return near.destroy();
      }
      return far.write(bytes);
    });
    far.on('data', async (bytes) => {
      let text = bytes.toString('latin1');
      if (text.startsWith('HTTP/1.1 101')) {
        text = text.slice(text.indexOf('\r\n\r\n'));
        far.pause();
        await network.holdHandshake?.();
        far.resume();
      }
      if (link.isWebSocket) network.frames += text;
      near.write(bytes);
    });
  });
  return Object.assign(network, { url: (await serve(proxy)).url });
}
