import { acme as create } from './certificates.js';
import { redisStorage } from './redis-storage.js';

const acme = Object.assign(create, { redisStorage });

export { acme as default, acme as 'module.exports', redisStorage };
export type { CertificateInfo, Certificates } from './certificates.js';
export type { CertificateFailure } from './errors.js';
export type { AcmeOptions } from './options.js';
export type { RedisClient, RedisStorageOptions } from './redis-storage.js';
export type { CertificateStorage } from './storage.js';
