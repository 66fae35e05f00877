import { once } from 'node:events';
import http from 'node:http';
import { buffer } from 'node:stream/consumers';
import zlib from 'node:zlib';
import Koa from 'koa';
import { serve } from '../../../test/helpers/servers';

const decoders = {
  gzip: zlib.gunzipSync,
  deflate: zlib.inflateSync,
  br: zlib.brotliDecompressSync,
};

/** Serves the middleware. `get` adds no header of its own, and follows no redirect. */
export async function site(...middleware: Koa.Middleware<any, any>[]) {
  const app = new Koa();
  const errors: any[] = [];
  app.on('error', (error) => errors.push(error));
  for (const it of middleware) app.use(it);
  const { port, url } = await serve(app);

  async function get(path = '/', headers = {}, method = 'GET') {
    const request = http.request({ host: '127.0.0.1', port, path, headers, method, agent: false });
    const [response] = await once(request.end(), 'response');
    const bytes = await buffer(response);
    const decode = bytes.length > 0 && decoders[response.headers['content-encoding']];
    const text = (decode ? decode(bytes) : bytes).toString();
    return { status: response.statusCode, headers: response.headers, bytes, text };
  }
  return { app, url, errors, get, head: (path = '/', headers = {}) => get(path, headers, 'HEAD') };
}

/** Middleware that answers with this body, as HTML unless `headers` say otherwise. */
export const answer =
  (body, headers = {}) =>
  (ctx) => {
    ctx.body = typeof body === 'function' ? body() : body;
    ctx.set({ 'Content-Type': 'text/html', ...headers });
  };
