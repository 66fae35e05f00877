// Node 20 has no WebSocket, and no Node keeps cookies or lets a handshake carry headers.
import { CookieJar } from 'tough-cookie';
import WebSocket from 'ws';
import type { Settings } from './options.js';
import type { Platform, Wire, WireEvents } from './platform.js';
import { type Bytes, PROTOCOL } from './wire.js';

export function nodePlatform({ url: home, headers: own }: Settings): Platform {
  const jar = new CookieJar(undefined, { looseMode: true });
  const store = (lines: string[] | undefined, url: URL) => {
    for (const line of lines ?? []) jar.setCookieSync(line, url.href, { ignoreError: true });
  };
  const withCookies = (headers: Record<string, string>, url: URL, omit = false) => {
    const { cookie: _given, ...rest } = headers;
    const cookie = !omit && jar.getCookieStringSync(url.href);
    return cookie ? { ...rest, cookie } : rest;
  };
  const given = own.cookie?.split(';').filter((pair) => pair.trim());
  store(
    given?.map((pair) => `${pair}; Path=/`),
    home,
  );

  function open(url: string, events: WireEvents): Wire {
    const ws = new WebSocket(url, PROTOCOL, {
      // The user agent is that of Node's fetch, so that the app sees the same over both.
      headers: withCookies({ 'user-agent': 'node', ...own }, home),
      perMessageDeflate: false,
    });
    let failure: Error | undefined;
    let tcp: { writableCorked: number; cork(): void; uncork(): void } | undefined;
    ws.on('upgrade', (response) => {
      tcp = response.socket;
      store(response.headers['set-cookie'], home);
    });
    ws.on('unexpected-response', (_request, { statusCode: status, headers }) => {
      store(headers['set-cookie'], home);
      failure = Object.assign(new Error(`The server refused with status ${status}`), { status });
      ws.terminate();
    });
    ws.on('error', (error) => (failure ??= error));
    ws.on('message', (data: Buffer, isBinary) => {
      events.message(isBinary ? (data as Bytes) : data.toString());
    });
    ws.on('close', (code, reason) => events.close(code, reason.toString(), failure));
    const uncork = () => tcp?.uncork();
    return {
      send(data) {
        ws.send(data);
        // The first message of a tick leaves at once, and all the others with one system call.
        if (tcp?.writableCorked === 0) {
          tcp.cork();
          process.nextTick(uncork);
        }
      },
      buffered: () => ws.bufferedAmount,
      close: () => ws.close(1000),
      drop: () => ws.terminate(),
    };
  }

  return {
    open,
    async fetch(url, init) {
      const headers = init.headers as Record<string, string>;
      const omit = init.credentials === 'omit';
      // Redirects are left to the caller, as each of them may set cookies.
      const response = await fetch(url, {
        ...init,
        headers: withCookies(headers, url, omit),
        redirect: 'manual',
      });
      if (!omit) store(response.headers.getSetCookie(), url);
      return response;
    },
    maySetCookies: (response) => response?.headers.has('set-cookie') ?? false,
  };
}
