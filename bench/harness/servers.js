// What the rows' servers share. Each runs in the contender's own process.
import { spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import http from 'node:http';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { listen } from './processes.js';

export const OURS = 'Koalition';

/** Loaded only by the contender that needs it, so that no process carries the others. */
export async function load(name) {
  return (await import(name)).default;
}

export const serveHandler = (handler) => listen(http.createServer(handler));

export async function serveKoa(...middleware) {
  const app = new (await load('koa'))();
  // wrk hangs up on the requests that are under way when its time is over.
  app.silent = true;
  for (const it of middleware) app.use(it);
  return serveHandler(app.callback());
}

export async function serveNginx(dir) {
  const probe = http.createServer();
  const port = await listen(probe);
  probe.close();
  const temp = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (it) => `${it}_temp_path ${it};`,
  );
  writeFileSync(
    join(dir, 'nginx.conf'),
    `daemon off; master_process off; pid nginx.pid; events {}
    http { access_log off; sendfile on; ${temp.join(' ')}
      server { listen 127.0.0.1:${port}; root public; autoindex on; } }`,
  );
  const nginx = spawn('nginx', ['-p', dir, '-e', 'stderr', '-c', 'nginx.conf'], {
    stdio: 'inherit',
  });
  process.on('exit', () => nginx.kill());
  await sleep(500);
  return port;
}
