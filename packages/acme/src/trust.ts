import { X509Certificate } from 'node:crypto';
import { decodeText } from './text.js';

const PEM = /-----BEGIN CERTIFICATE-----([^-]*)-----END CERTIFICATE-----/g;

/** The certificates in `ca`, as clean PEM. Node itself ignores what it cannot read there. */
export function parseCa(ca: unknown): string[] {
  const sources: unknown[] = Array.isArray(ca) && ca.length > 0 ? ca : [ca];
  try {
    return sources.flatMap(toDer).map((der) => new X509Certificate(der).toString());
  } catch (cause) {
    throw new TypeError(
      "acme: `ca` must be a certificate file's content, PEM or DER, like readFileSync('root.pem')",
      { cause },
    );
  }
}

function toDer(source: unknown): Uint8Array[] {
  const bytes = typeof source === 'string' ? Buffer.from(source) : (source as Uint8Array);
  const blocks = [...decodeText(bytes).matchAll(PEM)];
  return blocks.length > 0 ? blocks.map(([, body = '']) => Buffer.from(body, 'base64')) : [bytes];
}
