import cluster from 'node:cluster';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { wrong } from './checks.js';
import { type Options, resolveOptions } from './options.js';
import { Cluster } from './primary/cluster.js';

/**
 * Called once: with the real port when every worker can answer, or with the reason why the
 * cluster did not start. After an error `port` is 0, and no worker or port is left.
 */
export type Done = (error: Error | null, port: number) => void;

/**
 * Opens the port, runs `appfile` (default `./app.js`) in several processes, and hands every client
 * to the same one each time. Without `done`, a failure to start is an `error` event.
 */
export function lipstick(appfile?: string | URL, options?: Options, done?: Done): Cluster;
export function lipstick(appfile: string | URL | undefined, done: Done): Cluster;
export function lipstick(options: Options, done?: Done): Cluster;
export function lipstick(done: Done): Cluster;
export function lipstick(...args: unknown[]): Cluster {
  if (cluster.isWorker) {
    throw new Error('lipstick() cannot run in a cluster worker. An app calls lipstick.listen().');
  }
  const given = args.filter((argument) => argument != null);
  const next = <T>(fits: (argument: unknown) => boolean): T | undefined =>
    fits(given[0]) ? (given.shift() as T) : undefined;

  const appfile = next<string | URL>((it) => typeof it === 'string' || it instanceof URL);
  const options = next<Options>((it) => typeof it === 'object' && !Array.isArray(it));
  const done = next<Done>((it) => typeof it === 'function');
  if (given.length > 0) {
    throw wrong('the arguments', 'a file name, options and a callback, in this order', given[0]);
  }
  const file = String(appfile ?? './app.js');
  const path = file.startsWith('file:') ? fileURLToPath(file) : resolve(file);
  return new Cluster(resolveOptions(path, options ?? {}), done);
}
