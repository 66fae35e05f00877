import { join } from 'node:path';
import { tempDir } from './files';
import { findProgram, start } from './programs';
import { accepts, freePort } from './servers';
import { until } from './until';

/** An nginx on loopback, until the test ends. `httpBlock(port)` gives the inside of `http {}`. */
export async function startNginx(httpBlock: (port: number) => string) {
  const port = await freePort();
  const tempPaths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi']
    .map((kind) => `${kind}_temp_path ${kind};`)
    .join(' ');
  const dir = tempDir({
    'nginx.conf': `daemon off; master_process off; pid nginx.pid; events {}
      http { access_log off; ${tempPaths} ${httpBlock(port)} }`,
  });
  const args = ['-p', dir, '-e', 'stderr', '-c', join(dir, 'nginx.conf')];
  const nginx = start(findProgram('nginx'), args);
  await until(() => accepts(port)).catch(() => {
    throw new Error(`nginx did not start:\n${nginx.output()}`);
  });
  return { port, url: `http://127.0.0.1:${port}`, stop: nginx.stop };
}
