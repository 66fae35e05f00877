import { createPrivateKey, X509Certificate } from 'node:crypto';
import { createSecureContext, type SecureContext } from 'node:tls';
import { renewalTime } from './schedule.js';

/** A certificate that is ready for handshakes. Times are milliseconds since 1970. */
export interface Certificate {
  key: string;
  chain: string;
  context: SecureContext;
  obtainedAt: number;
  validFrom: number;
  expiresAt: number;
  renewAt: number;
}

/** Throws unless `chain` begins with a certificate for `domain` that belongs to `key`. */
export function openCertificate(
  domain: string,
  { key, chain, obtainedAt }: Pick<Certificate, 'key' | 'chain' | 'obtainedAt'>,
): Certificate {
  const leaf = new X509Certificate(chain);
  if (!leaf.checkHost(domain)) throw new Error('the certificate is for another name');
  if (!leaf.checkPrivateKey(createPrivateKey(key))) {
    throw new Error('the certificate is for another key');
  }
  const times = {
    obtainedAt,
    validFrom: Date.parse(leaf.validFrom),
    expiresAt: Date.parse(leaf.validTo),
  };
  // Taken from the certificate, so that every process arrives at the same moment.
  const chance = parseInt(leaf.fingerprint256.replaceAll(':', '').slice(0, 8), 16) / 2 ** 32;
  const context = createSecureContext({ key, cert: chain });
  return { key, chain, context, ...times, renewAt: renewalTime(times, chance) };
}
