import { createHash } from 'node:crypto';

/**
 * The first part of every key. A change to the keys or to what they hold takes a new version, and
 * that release must still open this one. No release writes under a version that it does not know.
 */
const FORMAT_VERSION = 'v1';

/** The keys under which everything from one authority is stored. */
export interface Layout {
  account: string;
  accountLock: string;
  challenge(token: string): string;
  certificate(domain: string): string;
  failure(domain: string): string;
  lock(domain: string): string;
}

/** Each directory URL has keys of its own, so staging certificates never pass for real ones. */
export function layoutFor(directory: string): Layout {
  const host = new URL(directory).hostname.replace(/[^a-z\d.-]/g, '_').slice(0, 100);
  const digest = createHash('sha256').update(directory).digest('hex').slice(0, 12);
  const root = `${FORMAT_VERSION}/${host}-${digest}`;
  return {
    account: `${root}/account.json`,
    accountLock: `${root}/account.lock`,
    challenge: (token) => `${root}/challenges/${token}`,
    // A domain is a folder because the longest leave no room for an extension in a file's name.
    certificate: (domain) => `${root}/domains/${domain}/certificate.json`,
    failure: (domain) => `${root}/domains/${domain}/failure.json`,
    lock: (domain) => `${root}/domains/${domain}/order.lock`,
  };
}
