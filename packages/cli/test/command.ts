import { once } from 'node:events';
import { readdirSync, statSync } from 'node:fs';
import http from 'node:http';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import sharp from 'sharp';
import { afterTest } from '../../../test/helpers/cleanup';
import { repoRoot, tempDir } from '../../../test/helpers/files';
import { start } from '../../../test/helpers/programs';
import { until } from '../../../test/helpers/until';

export const bin = join(repoRoot, 'packages/cli/bin/koalition.js');

/** Runs the command with only these variables, so that none of the developer's reaches it. */
export function run(args: string[], { env = {}, ...options }: any = {}) {
  return start(process.execPath, [bin, ...args], { env, ...options });
}

/** The command, ready, on a new folder with these files and on a free port. */
export async function share(args: string[] = [], files = {}, options = {}) {
  const dir = typeof files === 'string' ? files : tempDir(files);
  const command = run([dir, '--port', '0', ...args], options);
  const [url, port] = await command.printed(/http:\/\/[^\s/]+:(\d+)(?=\/\n)/);

  /** Unlike `fetch`, it sends the path and the headers as they are. */
  async function send(path: string, headers = {}, method = 'GET', body?: string | Buffer) {
    const request = http.request(url, { path, method, headers, agent: false }).end(body);
    const [response] = await once(request, 'response');
    const bytes = await buffer(response);
    return { status: response.statusCode, headers: response.headers, bytes, text: String(bytes) };
  }

  async function post(path: string, contents: Record<string, string | Buffer>, headers = {}) {
    const form = new FormData();
    for (const [name, it] of Object.entries(contents)) form.append('file', new Blob([it]), name);
    const encoded = new Response(form);
    headers = { 'Content-Type': encoded.headers.get('Content-Type'), ...headers };
    const answer = await send(path, headers, 'POST', Buffer.from(await encoded.arrayBuffer()));
    const isJson = answer.headers['content-type']?.includes('json');
    return { ...answer, entries: isJson ? JSON.parse(answer.text).success?.file : undefined };
  }

  /** Begins an upload, and waits until the server has staged some of it. */
  async function beginUpload(name: string) {
    const headers = { 'Content-Type': 'multipart/form-data; boundary=b' };
    const request = http.request(url, { method: 'POST', headers });
    afterTest(() => request.destroy());
    const answer = once(request, 'response').then(
      async ([response]) => JSON.parse(String(await buffer(response))),
      () => 'broken',
    );
    request.on('error', () => {});
    request.write(`--b\r\nContent-Disposition: form-data; name="file"; filename="${name}"\r\n\r\n`);
    request.write(Buffer.alloc(2 ** 22, 'a'));
    const staged = await until(() => readdirSync(dir).find((it) => it.startsWith('.')));
    return { request, staged, answer, finish: () => (request.end('\r\n--b--\r\n'), answer) };
  }

  return { ...command, dir, url, port: Number(port), send, post, beginUpload };
}

/** Every file below a folder, hidden ones too. */
export function filesIn(dir: string) {
  return (readdirSync(dir, { recursive: true }) as string[])
    .filter((name) => statSync(join(dir, name), { throwIfNoEntry: false })?.isFile())
    .sort();
}

export function picture(width = 800, height = 600, background = 'teal') {
  return sharp({ create: { width, height, channels: 3, background } });
}
