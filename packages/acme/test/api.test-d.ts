import acme, {
  type AcmeOptions,
  type CertificateFailure,
  type CertificateInfo,
  type Certificates,
  type CertificateStorage,
  redisStorage,
} from '@koalition/acme';
import { Cluster, Redis } from 'ioredis';
import Koa from 'koa';
import http2 from 'node:http2';
import https from 'node:https';
import { createClient, createCluster } from 'redis';

const options: AcmeOptions = { domains: ['a.test'], agreeToTerms: true, storage: './certs' };
const certificates: Certificates = acme({
  ...options,
  email: process.env.EMAIL,
  directory: process.env.DIRECTORY,
  ca: [Buffer.alloc(0), ''],
  logger: console,
});

new Koa<{ user: string }>().use(certificates.middleware);
https.createServer({ SNICallback: certificates.SNICallback });
http2.createSecureServer({ SNICallback: certificates.SNICallback });
await (certificates.start({ signal: AbortSignal.timeout(1) }) satisfies Promise<void>);
certificates.on('certificate', (info) => info satisfies CertificateInfo);
certificates.on('failure', (error) => (error satisfies CertificateFailure).retryAt.getTime());

redisStorage(createClient()) satisfies CertificateStorage;
redisStorage(createCluster({ rootNodes: [] }));
redisStorage(new Cluster([]));
acme.redisStorage(new Redis(), { prefix: 'certs:' });

// @ts-expect-error The terms need an answer.
acme({ domains: ['a.test'], storage: './certs' });
// @ts-expect-error A client is not a storage.
acme({ ...options, storage: new Redis() });
// @ts-expect-error A URL is not a client.
redisStorage('redis://cache.test');
// @ts-expect-error There is no such event.
certificates.on('renewed', () => {});
// @ts-expect-error There is no such code.
certificates.on('failure', (error) => error.code === 'ACME_NOPE');
