import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import type { Context } from 'koa';
import type { Host } from './connection.js';
import { admitOrigin, answer } from './origins.js';
import { newKeyCookie, readCookies } from './own-cookies.js';
import { type ResponseHead, ResponseTap, type Sink } from './response-tap.js';
import { PROTOCOL } from './wire.js';

/** An upgrade request that the app has let through. */
export interface Accepted {
  ctx: Context;
  /** Header lines for the 101 response. */
  lines: string[];
  /** The key cookies that seal this client's tickets. */
  keys: string[];
  /** The app's cookies, as the client sent them. */
  cookies: string[];
  setCookies: string[];
}

/** How much of an accepting response is read and thrown away before it is broken off. */
const MOST_DISCARDED = 1024 * 1024;

const accepts = (status: number) => status < 300 || status === 404;

/** Runs an upgrade request through the app. A refusal goes to the client as the app wrote it. */
export class Handshake implements Sink {
  readonly #host: Host;
  readonly #socket: Socket;
  readonly #accept: (accepted: Accepted) => void;
  readonly #tap: ResponseTap;
  readonly #timer: NodeJS.Timeout;
  #ctx: Context | undefined;
  #accepted = false;
  #discarded = 0;

  constructor(host: Host, socket: Socket, accept: (accepted: Accepted) => void) {
    this.#host = host;
    this.#socket = socket;
    this.#accept = accept;
    this.#tap = new ResponseTap(socket, this);
    // The server has let go of this socket, and with it of its errors and timeouts.
    this.#timer = setTimeout(() => socket.destroy(), host.settings.idleTimeout);
    socket.on('error', () => socket.destroy());
    socket.on('close', () => {
      clearTimeout(this.#timer);
      this.#tap.destroy();
    });
  }

  start(req: IncomingMessage): void {
    const res: ServerResponse = this.#tap.respondTo(req);
    this.#host.runApp(req, res).catch((error: unknown) => {
      this.#host.settings.logger.error(error);
      this.#tap.destroy();
    });
  }

  /** Stands in front of the app's middleware. */
  async guard(ctx: Context, runMiddleware: (ctx: Context) => Promise<unknown>): Promise<void> {
    this.#ctx = ctx;
    if (!(await admitOrigin(ctx, this.#host.settings.origins))) return;
    const offered = ctx.get('sec-websocket-protocol');
    if (offered && !offered.split(',').some((name) => name.trim() === PROTOCOL)) {
      return answer(ctx, 400, `This server speaks ${PROTOCOL}`);
    }
    await runMiddleware(ctx);
    // A catch-all route may have set a page as the body, which nobody will read. Koa destroys a
    // stream that is replaced, and destroying the request would take the connection with it.
    const isReplaceable = ctx.respond !== false && !ctx.headerSent && ctx.body !== ctx.req;
    if (accepts(ctx.status) && isReplaceable) ctx.body = '';
  }

  head({ status, statusText, headers }: ResponseHead, bytes: Buffer, next: () => void): void {
    const toLine = ([name, value]: [string, string]) => `${name}: ${value}`;
    if (accepts(status) && this.#ctx) {
      const kept = headers.filter(([name]) => !/^(content-|sec-websocket-|etag$)/.test(name));
      const setCookies = kept.filter(([name]) => name === 'set-cookie').map(([, line]) => line);
      this.#upgrade(this.#ctx, kept.map(toLine), setCookies);
    } else {
      const lines = [`HTTP/1.1 ${status} ${statusText}`, ...headers.map(toLine)];
      this.#socket.write(`${lines.join('\r\n')}\r\nconnection: close\r\n\r\n`, 'latin1');
    }
    this.body(bytes, next);
  }

  body(bytes: Buffer, next: () => void): void {
    if (!this.#accepted) this.#socket.write(bytes, () => next());
    else if ((this.#discarded += bytes.length) > MOST_DISCARDED) this.#tap.destroy();
    else next();
  }

  finish(): void {
    this.#tap.destroy();
  }

  closed(): void {
    if (!this.#accepted) this.#socket.resume().destroySoon();
  }

  #upgrade(ctx: Context, lines: string[], setCookies: string[]): void {
    const { keys, cookies } = readCookies(ctx);
    if (keys.length === 0) {
      const line = newKeyCookie(ctx, this.#host.settings.path);
      lines.push(`set-cookie: ${line}`);
      keys.push(line.split(';')[0]!);
    }
    this.#accepted = true;
    clearTimeout(this.#timer);
    this.#accept({ ctx, lines, keys, cookies, setCookies });
  }
}
