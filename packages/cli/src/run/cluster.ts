import lipstick, { type Cluster, type Options } from '@koalition/lipstick';
import { workflowRunner } from '@koalition/upload';
import nodeCluster from 'node:cluster';
import { announce, logger } from '../output.js';
import type { Settings } from '../settings.js';
import { stopOn } from './signals.js';

/** How long a worker that SIGHUP has replaced may go on with its transfers, in milliseconds. */
const HANDOVER = 60 * 60_000;

function clusterOptions(settings: Settings): Options {
  const { root, port, host, workers, upload, https } = settings;
  return {
    port,
    host,
    workers,
    namedPorts: https ? { plain: https.httpPort } : {},
    args: [],
    env: { KOALITION_SETTINGS: JSON.stringify(settings) },
    shutdownTimeout: HANDOVER,
    // Ctrl-C must not wait as long as a reload may.
    signals: false,
    // Setting up a runner sweeps away what killed workers have left and no successor has found.
    cleanup: () => upload && workflowRunner({ storage() {} }, { tmpDir: root }),
  };
}

function obeySignals(cluster: Cluster): void {
  process.on('SIGHUP', () => {
    cluster.reload().catch((error: Error) => {
      // A stop that overtakes a reload is no failure.
      if (error.name !== 'AbortError') logger.error(error);
    });
  });
  stopOn(['SIGINT', 'SIGTERM'], {
    close: () => void cluster.close(),
    cut() {
      // The callback takes the error of a worker that has just ended.
      for (const worker of Object.values(nodeCluster.workers ?? {})) worker?.send('cut', () => {});
    },
  });
}

/** Resolves when `count` workers can answer, which with HTTPS is some time after they listen. */
function workersReady(count: number): Promise<void> {
  return new Promise((resolve) => {
    nodeCluster.on('message', (_worker, message) => {
      if (message === 'ready' && --count === 0) resolve();
    });
  });
}

/** Serves from several processes, each of which runs `worker.ts`. */
export async function runCluster(settings: Settings): Promise<void> {
  // A wrong flag is better reported once, here, than by each worker.
  if (settings.https) (await import('../https.js')).certificatesFor(settings.https);

  const ready = workersReady(settings.workers!);
  const port = await new Promise<number>((resolve, reject) => {
    const worker = new URL('worker.js', import.meta.url);
    const cluster = lipstick(worker, clusterOptions(settings), (error, port) =>
      error ? reject(error) : resolve(port),
    );
    cluster.on('warning', (warning) => logger.error(warning));
    cluster.on('reload', () => console.log('Reloaded.'));
    obeySignals(cluster);
  });
  void ready.then(() => announce(settings, port));
}
