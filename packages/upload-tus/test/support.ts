import resumableUpload from '@koalition/upload-tus';
import Koa from 'koa';
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import http from 'node:http';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Upload } from 'tus-js-client';
import { afterTest } from '../../../test/helpers/cleanup';
import { tempDir } from '../../../test/helpers/files';
import { start } from '../../../test/helpers/programs';
import { serve } from '../../../test/helpers/servers';

export const TUS = { 'tus-resumable': '1.0.0' };
export const BYTES = { ...TUS, 'content-type': 'application/offset+octet-stream' };
export const MiB = 2 ** 20;

export const sha = (bytes) => createHash('sha256').update(bytes).digest('hex');
export const noise = (outputLength) => createHash('shake256', { outputLength }).digest();
export const idOf = (url) => url.split('/').at(-1);

/** A storage that answers with what it was given. */
export const echo = ({ path, ...file }, { fields }) => ({
  ...file,
  fields,
  sha: sha(readFileSync(path)),
});

export async function ask(method, url, headers = {}, body?) {
  const response = await fetch(url, { method, headers, body, duplex: 'half' } as any);
  const text = await response.text();
  const isJson = text && response.headers.get('content-type')?.includes('json');
  const json = isJson ? JSON.parse(text) : undefined;
  const entry = json?.success?.file?.[0];
  return { status: response.status, headers: Object.fromEntries(response.headers), json, entry };
}

export function announce(endpoint, size, metadata = {}, headers = {}, body?) {
  const pairs = Object.entries<string>(metadata).map(
    ([key, value]) => `${key} ${Buffer.from(value).toString('base64')}`,
  );
  const all = {
    ...(body === undefined ? TUS : BYTES),
    ...(size === undefined ? { 'upload-defer-length': '1' } : { 'upload-length': size }),
    ...(pairs.length > 0 && { 'upload-metadata': pairs.join() }),
    ...headers,
  };
  return ask('POST', endpoint, all, body);
}

/** Creates an upload, and gives its URL. */
export async function create(endpoint, size, metadata = {}, headers = {}) {
  const answer = await announce(endpoint, size, metadata, headers);
  if (answer.status !== 201) throw new Error(`Not created: ${JSON.stringify(answer)}`);
  return new URL(answer.headers.location, endpoint).href;
}

export const patch = (url, offset, body, headers = {}) =>
  ask('PATCH', url, { ...BYTES, 'upload-offset': offset, ...headers }, body);
export const head = (url, headers = {}) => ask('HEAD', url, { ...TUS, ...headers });
export const offsetOf = async (url) => Number((await head(url)).headers['upload-offset']);
export const resultOf = (url, headers = {}) => ask('GET', `${url}/result`, headers);

/** Sends the first `part` of a PATCH of `length` bytes, and then hangs, as on a dead line. */
export async function stalledPatch(url, offset, part, length) {
  const headers = { ...BYTES, 'upload-offset': offset, 'content-length': length };
  const request = http.request(url, { method: 'PATCH', headers, agent: false });
  afterTest(() => request.destroy());
  const status = new Promise((resolve) => {
    request.on('response', (it) => resolve(it.resume().statusCode)).on('error', () => resolve(0));
  });
  await new Promise((resolve) => request.write(part, resolve));
  return { request, status };
}

/** Uploads with tus-js-client, and gives the URL and the last answer. */
export function tusUpload(bytes, options) {
  return new Promise<{ url: string; body: string }>((resolve, reject) => {
    const upload = new Upload(bytes, {
      retryDelays: [],
      ...options,
      onError: reject,
      onSuccess: ({ lastResponse }) => resolve({ url: upload.url!, body: lastResponse.getBody() }),
    });
    upload.start();
  });
}

/** Serves the workflows at `/files`. What they pass on to `next()` gets 418. */
export async function startApp(workflows: any = { storage: echo }, options: any = {}, before?) {
  const directory = options.store ? undefined : (options.directory ?? tempDir());
  const errors: any[] = [];
  const logger = { trace() {}, info() {}, error: (error) => errors.push(error) };
  const app = new Koa();
  app.silent = true;
  if (before) app.use(before);
  app.use(resumableUpload(workflows, { path: '/files', directory, logger, ...options }));
  app.use((ctx) => void (ctx.status = 418));
  const { url: origin } = await serve(app);
  return { origin, endpoint: `${origin}/files`, directory, errors };
}

/** Runs server.js in a process of its own, after the shell command `limit`. */
export async function startProcess(settings, entry = 'server.js', limit = ':') {
  const env = { ...process.env, PORT: '0', SETTINGS: JSON.stringify(settings) };
  const file = fileURLToPath(new URL(entry, import.meta.url));
  const server = start('sh', ['-c', `${limit}; exec "$@"`, 'sh', process.execPath, file], { env });
  const [, port] = (await server.printed(/port (\d+)\n/))!;
  const endpoint = `http://127.0.0.1:${port}/files`;
  return { ...server, endpoint, at: (url) => `${endpoint}/${idOf(url)}` };
}

export const folderOf = (directory, url) => join(directory, `${idOf(url)}.tus`);
export const storedSize = (directory, url) => statSync(join(folderOf(directory, url), 'data')).size;
export const uploadsIn = (directory) => readdirSync(directory).filter((it) => it !== 'tmp');
