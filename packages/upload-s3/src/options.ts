import type { S3Client } from '@aws-sdk/client-s3';
import type { NamingOptions } from '@koalition/upload';
import { inspect } from 'node:util';

export interface S3StorageOptions extends NamingOptions {
  /** Your own client, with its credentials, retries and timeouts. It is never destroyed. */
  client: S3Client;
  /** The name of a bucket that exists. */
  bucket: string;
  /**
   * The folder in the bucket, such as `'photos'`. Like the `directory` of `diskStorage`, it is no
   * part of a result's `key` or `url`. Default: none.
   */
  prefix?: string;
}

const KEYS = ['client', 'bucket', 'prefix', 'baseUrl', 'name'];

function wrong(name: string, right: string, value: unknown): TypeError {
  // No depth, since a client's configuration given by mistake holds secrets.
  return new TypeError(`${name} must be ${right}, but is ${inspect(value, { depth: -1 })}.`);
}

/** Checks what `storageNaming` does not, and ends a prefix with a slash. */
export function resolveOptions(options: S3StorageOptions): S3StorageOptions & { prefix: string } {
  if (typeof options !== 'object' || options === null) {
    throw wrong('The options of s3Storage()', 'an object { client, bucket }', options);
  }
  const stray = Object.keys(options).find((key) => !KEYS.includes(key));
  if (stray) {
    throw new TypeError(`s3Storage() has no option "${stray}". It has: ${KEYS.join(', ')}.`);
  }
  const { client, bucket, prefix = '' } = options;
  if (typeof client?.send !== 'function') {
    throw wrong('client', 'an S3Client of @aws-sdk/client-s3', client);
  }
  if (typeof bucket !== 'string' || !bucket) throw wrong('bucket', "a bucket's name", bucket);
  if (typeof prefix !== 'string' || /^\/|\/\/|(^|\/)\.\.?(\/|$)/.test(prefix)) {
    throw wrong(
      'prefix',
      "a folder such as 'photos/2026', with no '/' in front and no '..'",
      prefix,
    );
  }
  return { ...options, prefix: prefix && prefix.replace(/\/?$/, '/') };
}
