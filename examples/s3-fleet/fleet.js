// Starts two servers, and nginx in front of them.
import { fork, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

function fail(message) {
  console.error(message);
  process.exit(1);
}

/** nginx cannot listen on port 0. */
async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

if (!process.env.S3_BUCKET) fail('Set S3_BUCKET to the name of a bucket that exists.');

const folder = mkdtempSync(join(tmpdir(), 's3-fleet-'));
const children = [];
process.on('exit', () => {
  for (const child of children) child.kill();
  rmSync(folder, { recursive: true, force: true });
});
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit());

async function startServer() {
  const server = fork(new URL('server.js', import.meta.url));
  children.push(server);
  const [port] = await once(server, 'message');
  console.log(`Started server ${server.pid}`);
  return port;
}

const [first, second] = await Promise.all([startServer(), startServer()]);
const port = Number(process.env.PORT ?? 3000) || (await freePort());
const template = readFileSync(new URL('nginx.conf', import.meta.url), 'utf8');
const config = template.replace(/{{(\w+)}}/g, (_, name) => ({ first, second, port })[name]);
writeFileSync(join(folder, 'nginx.conf'), config);

const nginx = spawn('nginx', ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr'], {
  stdio: 'inherit',
  env: { PATH: [process.env.PATH, '/usr/sbin'].join(delimiter) },
});
children.push(nginx);
nginx.on('error', (error) => fail(`Could not start nginx: ${error.message}`));
nginx.on('exit', (code) => process.exit(code ?? 1));

// nginx writes this file once it listens.
while (!existsSync(join(folder, 'nginx.pid'))) await sleep(50);
console.log(`Listening on http://127.0.0.1:${port}`);
