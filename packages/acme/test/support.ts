import acme from '@koalition/acme';
import Koa from 'koa';
import { createHash, X509Certificate } from 'node:crypto';
import { readdirSync, statSync } from 'node:fs';
import https from 'node:https';
import { join } from 'node:path';
import { afterTest } from '../../../test/helpers/cleanup';
import { tempDir } from '../../../test/helpers/files';
import { startPebble } from '../../../test/helpers/pebble';
import { serve } from '../../../test/helpers/servers';

/** An instance for the test's own `authority`, with its events collected and an app around it. */
export async function site(authority, options = {}) {
  // Without one the default would be Let's Encrypt.
  if (!/^https?:\/\/127\.0\.0\.1:/.test(authority.directory)) throw new Error('Not on loopback');
  const settings = {
    domains: ['a.test'],
    agreeToTerms: true,
    storage: tempDir(),
    ca: authority.ca,
  };
  const certificates = acme({ ...settings, ...options, directory: authority.directory });
  const [issued, failures]: any[][] = [[], []];
  certificates.on('certificate', (info) => issued.push({ ...info, at: Date.now() }));
  certificates.on('failure', (error) => failures.push(error));

  const app = new Koa().use(certificates.middleware).use((ctx) => {
    ctx.body = `hello ${ctx.protocol}`;
  });
  const { SNICallback } = certificates;
  const { port, server } = await serve(https.createServer({ SNICallback }, app.callback()));
  afterTest(certificates.stop);
  authority.answerWith?.(app.callback());
  /** Starts, for a test that does not wait for the result. */
  const begin = () => void certificates.start().catch(() => {});
  return { certificates, app, port, server, issued, failures, begin };
}

/** Options that make `start()` reject with the first failure, rather than wait through it. */
export function untilFailure(certificates) {
  const controller = new AbortController();
  certificates.once('failure', (error) => controller.abort(error));
  return { signal: controller.signal };
}

/** A pebble whose challenges go to the latest `site`, or to the handler given to `answerWith`. */
export async function authority(options = {}) {
  let handler;
  const { port } = await serve((request, response) => handler(request, response));
  const pebble = await startPebble({ httpPort: port, ...options });
  return { ...pebble, answerWith: (next) => (handler = next) };
}

/** An authority that gives one answer to everything, and notes when it was asked. */
export async function brokenAuthority(status = 500, headers = {}, body: unknown = '') {
  const requests: number[] = [];
  const { url } = await serve((request, response) => {
    requests.push(Date.now());
    if (status === 0) return; // It hangs.
    response.writeHead(status, headers).end(typeof body === 'string' ? body : JSON.stringify(body));
  });
  return { directory: `${url}/dir`, requests };
}

/** Where the README says that a loopback authority's keys begin. */
export const rootOf = ({ directory }) =>
  `v1/127.0.0.1-${createHash('sha256').update(directory).digest('hex').slice(0, 12)}`;

/** A self-signed certificate with another start, as YYMMDDhhmmssZ. Nothing checks its signature. */
export function validFrom(cert, time) {
  const der = new X509Certificate(cert).raw.toString('latin1').replace(/\d{12}Z/, time);
  return new X509Certificate(Buffer.from(der, 'latin1')).toString();
}

export const filesIn = (dir) =>
  readdirSync(dir, { recursive: true, encoding: 'utf8' })
    .filter((name) => statSync(join(dir, name)).isFile())
    .sort();

/** A storage as a user might write it. */
export function memoryStorage(entries = {}) {
  const values = new Map<string, string>(Object.entries(entries));
  const locks = new Map();
  return {
    values,
    locks,
    get: async (key) => values.get(key),
    set: async (key, value) => void values.set(key, value),
    delete: async (key) => void values.delete(key),
    async lock(key, owner, ttl) {
      const held = locks.get(key);
      if (held && held.owner !== owner && held.until > Date.now()) return false;
      locks.set(key, { owner, until: Date.now() + ttl });
      return true;
    },
    unlock: async (key, owner) => locks.get(key)?.owner === owner && locks.delete(key),
  };
}
