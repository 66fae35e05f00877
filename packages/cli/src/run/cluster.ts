import lipstick from '@koalition/lipstick';
import { workflowRunner } from '@koalition/upload';
import nodeCluster from 'node:cluster';
import { once } from 'node:events';
import { logger } from '../output.js';
import type { Settings } from '../settings.js';
import { stopOn } from './signals.js';

/** How long a worker that SIGHUP has replaced may go on with its transfers, in milliseconds. */
const HANDOVER = 60 * 60_000;

/** Resolves when `count` workers can answer, which with HTTPS is some time after they listen. */
function workersReady(count: number): Promise<void> {
  return new Promise((resolve) => {
    nodeCluster.on('message', (_worker, message) => {
      if (message === 'ready' && --count === 0) resolve();
    });
  });
}

/** Serves from several processes. Gives the port once visitors can come. */
export async function runCluster(settings: Settings): Promise<number> {
  const { root, port, host, workers = 1, upload, https } = settings;
  // A wrong flag is better reported once, here, than by each worker.
  if (https) (await import('../https.js')).certificatesFor(https);

  const cluster = lipstick(new URL('worker.js', import.meta.url), {
    port,
    host,
    workers,
    namedPorts: https ? { plain: https.httpPort } : {},
    args: [],
    env: { KOALITION_SETTINGS: JSON.stringify(settings) },
    shutdownTimeout: HANDOVER,
    signals: false,
    // Setting up a runner sweeps away what killed workers have left and no successor has found.
    cleanup: () => upload && workflowRunner({ storage() {} }, { tmpDir: root }),
  });
  cluster.on('warning', (warning) => logger.error(warning));
  cluster.on('reload', () => console.log('Reloaded.'));

  process.on('SIGHUP', () => void cluster.reload().catch((error) => logger.error(error)));
  stopOn(['SIGINT', 'SIGTERM'], {
    close: () => void cluster.close(),
    cut() {
      // The callback takes the error of a worker that has just ended.
      for (const worker of Object.values(nodeCluster.workers ?? {})) worker?.send('cut', () => {});
    },
  });

  const closedEarly = once(cluster, 'close').then(() => Promise.reject(AbortSignal.abort().reason));
  const ready = Promise.all([once(cluster, 'listening'), workersReady(workers)]);
  const [[actualPort]] = await Promise.race([ready, closedEarly]);
  return actualPort;
}
