import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import https from 'node:https';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import type { TLSSocket } from 'node:tls';
import { tempDir } from './files';
import { findProgram, start } from './programs';
import { accepts, freePort } from './servers';
import { until } from './until';

/** What `startPebble` needs, for `describeWith`. */
export const pebblePrograms = ['pebble', 'pebble-challtestsrv', 'openssl'];

/** A new key and a self-signed certificate for `altName`, such as `DNS:a.test`. */
export function selfSigned(altName: string, days = 30) {
  const dir = tempDir();
  const [keyFile, certFile] = [join(dir, 'key.pem'), join(dir, 'cert.pem')];
  const request = 'req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=test';
  const args = [...request.split(' '), '-days', String(days), '-keyout', keyFile, '-out', certFile];
  args.push('-addext', `subjectAltName=${altName}`);
  execFileSync(findProgram('openssl'), args, { stdio: 'pipe' });
  const [key, cert] = [readFileSync(keyFile, 'utf8'), readFileSync(certFile, 'utf8')];
  return { key, cert, keyFile, certFile };
}

async function get(options: https.RequestOptions) {
  const request = https.get({ host: '127.0.0.1', agent: false, ...options });
  const [response] = await once(request, 'response');
  const certificate = (response.socket as TLSSocket).getPeerCertificate();
  return { status: response.statusCode as number, certificate, body: await text(response) };
}

async function distinctPorts(count: number, taken: number) {
  const ports = new Set([taken]);
  while (ports.size <= count) ports.add(await freePort());
  return [...ports].slice(1);
}

/**
 * An ACME authority on loopback, until the test ends. It resolves every name to 127.0.0.1, and
 * fetches http-01 answers from `httpPort` (by default a free one, for the app to listen on).
 * `lifetime` is that of its certificates, in seconds. `env` takes pebble's own variables.
 */
export async function startPebble({
  httpPort,
  lifetime = 90 * 86_400,
  env = {},
}: { httpPort?: number; lifetime?: number; env?: Record<string, string> } = {}) {
  httpPort ??= await freePort();
  const [port, managementPort, dnsPort, dnsManagementPort] = await distinctPorts(4, httpPort);
  const own = selfSigned('IP:127.0.0.1');
  const config = join(tempDir(), 'pebble.json');
  const settings = {
    listenAddress: `127.0.0.1:${port}`,
    managementListenAddress: `127.0.0.1:${managementPort}`,
    certificate: own.certFile,
    privateKey: own.keyFile,
    httpPort,
    tlsPort: httpPort,
    certificateValidityPeriod: lifetime,
  };
  writeFileSync(config, JSON.stringify({ pebble: settings }));

  const dns = start(findProgram('pebble-challtestsrv'), [
    `-dns01=127.0.0.1:${dnsPort}`,
    `-management=127.0.0.1:${dnsManagementPort}`,
    '-defaultIPv4=127.0.0.1',
    '-defaultIPv6=',
    '-http01=',
    '-https01=',
    '-tlsalpn01=',
  ]);
  const pebble = start(
    findProgram('pebble'),
    ['-config', config, '-dnsserver', `127.0.0.1:${dnsPort}`],
    {
      env: { PEBBLE_VA_NOSLEEP: '1', PEBBLE_WFE_NONCEREJECT: '0', PEBBLE_AUTHZREUSE: '0', ...env },
    },
  );
  const root = await until(async () => {
    if (!(await accepts(dnsPort)) || !(await accepts(port))) return '';
    return (await get({ port: managementPort, path: '/roots/0', ca: own.cert })).body;
  }).catch(() => {
    throw new Error(`pebble did not start:\n${pebble.output()}${dns.output()}`);
  });
  const count = (pattern: RegExp) => pebble.output().match(pattern)?.length ?? 0;

  return {
    directory: `https://127.0.0.1:${port}/dir`,
    /** The certificate to trust when talking to `directory`, and a file that holds it. */
    ca: own.cert,
    caFile: own.certFile,
    /** The root of the certificates that it issues. */
    root,
    httpPort,
    orders: () => count(/Added order /g),
    accounts: () => count(/There are now \d+ accounts in memory/g),
    /** A request to a loopback port, which fails unless it has a good certificate for `domain`. */
    get: (httpsPort: number, domain: string, path = '/', more: https.RequestOptions = {}) =>
      get({
        port: httpsPort,
        servername: domain,
        headers: { host: domain },
        path,
        ca: root,
        ...more,
      }),
    output: pebble.output,
    stop: pebble.stop,
  };
}
