import upload from '@koalition/upload';
import Koa from 'koa';
import { once } from 'node:events';
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import http from 'node:http';
import net from 'node:net';
import sharp from 'sharp';
import { afterTest } from '../../../test/helpers/cleanup';
import { tempDir } from '../../../test/helpers/files';
import { serve } from '../../../test/helpers/servers';

export const BOUNDARY = 'b0undary';
export const FORM_TYPE = `multipart/form-data; boundary=${BOUNDARY}`;

type Content = string | Buffer;
export type Part = [headers: Content, content: Content];

export const field = (name, value: Content): Part => [
  `Content-Disposition: form-data; name="${name}"`,
  value,
];
export const file = (filename, content: Content = 'text', name = 'file', type?: string): Part => [
  `Content-Disposition: form-data; name="${name}"; filename="${filename}"\r\n` +
    `Content-Type: ${type ?? 'application/octet-stream'}`,
  content,
];

export const concat = (...pieces: Content[]) => Buffer.concat(pieces.map((it) => Buffer.from(it)));

export function form(parts: Part[], boundary = BOUNDARY) {
  const pieces = parts.map(([headers, content]) =>
    concat(`--${boundary}\r\n`, headers, '\r\n\r\n', content, '\r\n'),
  );
  return concat(...pieces, `--${boundary}--\r\n`);
}

/** A storage that answers with all that it was given. */
export const echo = (it, { fields }) => ({
  ...it,
  fields,
  content: readFileSync(it.path, 'latin1'),
});

export function recordingLogger() {
  const lines = { info: [] as any[], trace: [] as any[], error: [] as any[] };
  const log =
    (level) =>
    (...args) =>
      lines[level].push(args);
  return { lines, info: log('info'), trace: log('trace'), error: log('error') };
}

/** Serves the workflows. What they pass on to `next()` is answered with the body's length. */
export async function startApp(workflows: any = { storage: echo }, options = {}, before?) {
  const tmpDir = tempDir();
  const logger = recordingLogger();
  const app = new Koa();
  if (before) app.use(before);
  app.use(upload(workflows, { tmpDir, logger, ...options }));
  app.use(async (ctx) => {
    ctx.body = ctx.state.upload ?? { unread: Buffer.concat(await ctx.req.toArray()).length };
  });
  app.silent = true;
  const { port, url } = await serve(app);

  /** Sends each element of `chunks` as an HTTP chunk, which the server sees as one read. */
  async function sendChunks(chunks: Buffer[], { path = '/', method = 'POST', headers = {} } = {}) {
    const request = http.request(url + path, {
      method,
      headers: { 'content-type': FORM_TYPE, 'transfer-encoding': 'chunked', ...headers },
    });
    for (const chunk of chunks) request.write(chunk);
    const [response] = await once(request.end(), 'response');
    const text = Buffer.concat(await response.toArray()).toString();
    const isJson = response.headers['content-type']?.includes('json');
    return { status: response.statusCode, body: isJson ? JSON.parse(text) : text };
  }
  const send = (parts: Part[], init = {}) => sendChunks([form(parts)], init);
  /** The entries of the field `file`. */
  const entries = async (parts: Part[], init = {}) => (await send(parts, init)).body.success.file;

  /** Starts a request of a stated length on a raw socket. */
  async function begin(length, extraHeaders = '') {
    const socket = net.connect(port, '127.0.0.1').on('error', () => {});
    afterTest(() => socket.destroy());
    await once(socket, 'connect');
    socket.write(
      `POST / HTTP/1.1\r\nHost: x\r\nContent-Type: ${FORM_TYPE}\r\n` +
        `Content-Length: ${length}\r\n${extraHeaders}\r\n`,
    );
    return socket;
  }
  const tempFiles = () => readdirSync(tmpDir);
  return { app, url, tmpDir, tempFiles, log: logger.lines, send, sendChunks, entries, begin };
}

export function write(socket, bytes) {
  return new Promise<void>((resolve, reject) =>
    socket.write(bytes, (error) => (error ? reject(error) : resolve())),
  );
}

/** Reads one JSON answer from a raw socket. */
export async function readAnswer(socket) {
  let text = '';
  for await (const chunk of socket.iterator({ destroyOnReturn: false })) {
    text += chunk;
    const [head, body] = text.split('\r\n\r\n');
    if (Buffer.byteLength(body ?? '') >= Number(/content-length: (\d+)/i.exec(head)?.[1])) {
      return { status: Number(head.split(' ')[1]), body: JSON.parse(body) };
    }
  }
  throw new Error(`The connection closed after ${JSON.stringify(text)}`);
}

/** This process's open files below `dir`. Only Linux can tell. */
export function openFilesIn(dir) {
  if (process.platform !== 'linux') return [];
  return readdirSync('/proc/self/fd').flatMap((fd) => {
    try {
      return [readlinkSync(`/proc/self/fd/${fd}`)].filter((path) => path.startsWith(dir));
    } catch {
      return [];
    }
  });
}

/** Bytes that do not compress, the same on every run. */
export function noise(length, seed = 1) {
  const bytes = Buffer.alloc(length);
  for (let at = 0; at < length; at++) {
    seed = (Math.imul(seed, 1664525) + 1013904223) | 0;
    bytes[at] = seed >>> 24;
  }
  return bytes;
}

export function picture(width = 60, height = 40) {
  return sharp(noise(width * height * 3), { raw: { width, height, channels: 3 } });
}

/** The headers of a BMP, which sharp cannot read. */
export const BITMAP = concat('BM', Buffer.alloc(12), Buffer.of(40), Buffer.alloc(47));
