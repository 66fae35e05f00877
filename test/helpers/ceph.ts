import { CreateBucketCommand, S3Client } from '@aws-sdk/client-s3';
import { randomUUID } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterTest } from './cleanup';
import { tempDir } from './files';
import { findProgram, start } from './programs';
import { accepts, freePort } from './servers';
import { until } from './until';

/** For `describeWith`. Debian has them in radosgw, ceph-mon and ceph-osd. */
export const CEPH = ['ceph', 'ceph-mon', 'ceph-osd', 'monmaptool', 'radosgw', 'radosgw-admin'];

/** The timeout for the `beforeAll` that starts Ceph. */
export const CEPH_START = 300_000;

function configuration(dir, fsid, monitor, gatewayPort) {
  const settings = {
    fsid,
    mon_host: monitor,
    public_addr: '127.0.0.1',
    cluster_addr: '127.0.0.1',
    ms_bind_msgr1: false,
    // No authentication inside the cluster. In the default mode the gateway still wants a keyring.
    ms_mon_client_mode: 'crc',
    ...Object.fromEntries(
      ['cluster', 'service', 'client'].map((it) => [`auth_${it}_required`, 'none']),
    ),
    // Nothing outside `dir`, so that any user can run it.
    ...Object.fromEntries(['mon', 'osd', 'rgw'].map((it) => [`${it}_data`, join(dir, it)])),
    run_dir: dir,
    crash_dir: dir,
    log_file: join(dir, '$name.log'),
    mon_cluster_log_file: join(dir, 'cluster.log'),
    mon_data_avail_crit: 0,
    // One copy of everything, in memory.
    osd_objectstore: 'memstore',
    memstore_device_bytes: 2 ** 32,
    osd_crush_chooseleaf_type: 0,
    osd_pool_default_size: 1,
    osd_pool_default_pg_num: 1,
    osd_pool_default_pgp_num: 1,
    rgw_frontends: `beast endpoint=127.0.0.1:${gatewayPort}`,
  };
  return ['[global]', ...Object.entries(settings).map((it) => it.join(' = ')), ''].join('\n');
}

/**
 * A real S3 server on loopback: Ceph's gateway, on a cluster of one node. It is slow to start, so
 * call this once in a file, from `beforeAll`, and give each test a `newBucket()`.
 */
export async function startCeph() {
  const dir = tempDir();
  const [fsid, osd, port] = [randomUUID(), randomUUID(), await freePort()];
  const monitor = `v2:127.0.0.1:${await freePort()}`;
  const env = { ...process.env, CEPH_CONF: join(dir, 'ceph.conf') };
  writeFileSync(env.CEPH_CONF, configuration(dir, fsid, monitor, port));
  for (const name of ['mon', 'osd', 'rgw']) mkdirSync(join(dir, name));

  function launch(name, ...args) {
    const program = start(findProgram(name), args, { env, cwd: dir });
    // There is nothing to save, and an orderly shutdown is slow.
    afterTest(() => program.stop('SIGKILL'));
    const failure = () => new Error(`${name} ended. It printed:\n${program.output()}`);
    return program.exited.then(({ code }) => (code === 0 ? undefined : Promise.reject(failure())));
  }
  const daemons: Promise<unknown>[] = [];
  const daemon = (name, ...args) => {
    daemons.push(launch(name, '-f', ...args));
    daemons.at(-1)!.catch(() => {});
  };
  const step = (promise) => Promise.race([promise, ...daemons]);

  await launch('monmaptool', '--create', '--fsid', fsid, '--addv', 'a', `[${monitor}]`, 'monmap');
  await launch('ceph-mon', '-i', 'a', '--mkfs', '--monmap', join(dir, 'monmap'));
  daemon('ceph-mon', '-i', 'a', '--public-addr', monitor);
  await step(launch('ceph', 'osd', 'new', osd));
  await step(launch('ceph-osd', '-i', '0', '--mkfs', '--osd-uuid', osd));
  daemon('ceph-osd', '-i', '0');
  daemon('radosgw');
  await step(until(() => accepts(port), CEPH_START));
  const endpoint = `http://127.0.0.1:${port}`;
  await step(until(async () => (await fetch(endpoint, { method: 'HEAD' })).ok, CEPH_START));
  const credentials = { accessKeyId: 'test', secretAccessKey: 'test-secret' };
  const keys = [
    '--access-key',
    credentials.accessKeyId,
    '--secret-key',
    credentials.secretAccessKey,
  ];
  await step(
    launch('radosgw-admin', 'user', 'create', '--uid=test', '--display-name=test', ...keys),
  );

  const config = {
    endpoint,
    credentials,
    region: 'us-east-1',
    forcePathStyle: true,
    requestChecksumCalculation: 'WHEN_REQUIRED' as const,
  };

  function newClient(overrides = {}) {
    const client = new S3Client({ ...config, ...overrides });
    afterTest(() => client.destroy());
    return client;
  }
  const client = newClient();

  async function newBucket() {
    const Bucket = `test-${randomUUID()}`;
    await client.send(new CreateBucketCommand({ Bucket }));
    return Bucket;
  }

  // The first bucket makes the pools, which would otherwise eat the first test's time.
  await newBucket();
  return { config, client, newClient, newBucket };
}
