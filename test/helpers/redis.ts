import { tempDir } from './files';
import { findProgram, start } from './programs';
import { freePort } from './servers';

/** An empty Redis on loopback, until the test ends. Pass the same `port` to restart one. */
export async function startRedis(port?: number) {
  port ??= await freePort();
  const args = ['--bind', '127.0.0.1', '--port', String(port), '--save', '', '--dir', tempDir()];
  const redis = start(findProgram('redis-server'), args);
  await redis.printed(/Ready to accept connections/);
  return { port, url: `redis://127.0.0.1:${port}`, stop: redis.stop };
}
