import { existsSync, readdirSync, readlinkSync } from 'node:fs';
import http from 'node:http';
import classicServer from '@koalition/classic-server';
import Koa from 'koa';
import { tempDir } from '../../../test/helpers/files';
import { serve } from '../../../test/helpers/servers';

/** What the middleware after the server answers. */
export const NEXT = 418;
export const MiB = 2 ** 20;

/** Sends the path exactly as written, and decodes nothing. */
export function request(port, path, headers = {}, method = 'GET') {
  return new Promise<any>((resolve, reject) => {
    const options = { host: '127.0.0.1', port, path, headers, method, agent: false };
    http
      .request(options, (res) => {
        res.toArray().then((chunks) => {
          const body = Buffer.concat(chunks);
          resolve({ status: res.statusCode, headers: res.headers, body, text: body.toString() });
        }, reject);
      })
      .on('error', reject)
      .end();
  });
}

/** Serves middleware, with a last one that answers `NEXT`. */
export async function app(...middleware) {
  const koa = new Koa();
  const errors: any[] = [];
  koa.on('error', (error) => errors.push(error));
  for (const it of middleware) koa.use(it);
  koa.use((ctx) => void (ctx.status = NEXT));
  const { port, url, server } = await serve(koa);
  const get = (path, headers?, method?) => request(port, path, headers, method);
  const json = async (path, headers?) =>
    JSON.parse((await get(path, { accept: 'application/json', ...headers })).text);
  const names = async (path) => (await json(path)).entries.map((entry) => entry.name);
  const status = async (path, headers?, method?) => (await get(path, headers, method)).status;
  return { port, url, server, errors, get, json, names, status };
}

export async function site(files, options?, ...before) {
  const root = tempDir(files);
  const middleware = classicServer(root, options);
  return { root, middleware, ...(await app(...before, middleware)) };
}

/** Bytes in which every offset can be told from its neighbours. */
export function pattern(size) {
  return Buffer.alloc(size, Buffer.from(Array.from({ length: 251 }, (_, i) => i)));
}

export const canSeeDescriptors = existsSync('/proc/self/fd');

/** The files below `root` that this process has open. */
export function openFiles(root) {
  return readdirSync('/proc/self/fd').flatMap((fd) => {
    try {
      const path = readlinkSync(`/proc/self/fd/${fd}`);
      return path.startsWith(root) ? [path] : [];
    } catch {
      return [];
    }
  });
}
