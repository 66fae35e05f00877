import assert from 'node:assert/strict';
import cluster from 'node:cluster';
import { once } from 'node:events';
import { join } from 'node:path';
import { wrk } from '../harness/clients.js';
import { load, OURS } from '../harness/servers.js';

const worker = join(import.meta.dirname, 'cluster-worker.js');

async function plainCluster() {
  cluster.setupPrimary({ exec: worker });
  return (await once(cluster.fork(), 'listening'))[0].port;
}

// One worker each: the server has one core, and all of wrk's connections have one address.
const shared = {
  unit: 'requests/s',
  // The target leaves 5%, which is less than two rounds differ by, so there are many short ones.
  rounds: 35,
  servers: {
    async [OURS]() {
      const lipstick = await load('@koalition/lipstick');
      return (
        await once(lipstick(worker, { port: 0, host: '127.0.0.1', workers: 1 }), 'listening')
      )[0];
    },
    'node:cluster': plainCluster,
    // Shows how far apart two equal servers come out.
    'node:cluster, once more': plainCluster,
  },
  check: async ({ url }) => assert.equal(await (await fetch(url)).text(), 'hello'),
};

export const keepAlive = {
  id: 'cluster-keep-alive',
  title: 'lipstick by address, keep-alive',
  must: [['node:cluster', 0.95]],
  ...shared,
  measure: async ({ url }) => (await wrk(url, { connections: 50, seconds: 1 })).rate,
};

export const newConnections = {
  id: 'cluster-connections',
  title: 'lipstick by address, a new connection a request',
  goal: [['node:cluster', 0.95]],
  ...shared,
  measure: async ({ url }) =>
    (await wrk(url, { connections: 50, seconds: 1 }, '-H', 'Connection: close')).rate,
};
