import { generateKeyPairSync, randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Certificate, openCertificate } from './certificate.js';
import { Problem } from './errors.js';
import { LOCK_POLL, withLock } from './lock.js';
import type { Settings } from './options.js';
import type { Job } from './protocol.js';
import { Damaged, isToken, type Records } from './records.js';
import { reasonOf } from './text.js';
import { runJob } from './thread.js';

const MAX_ORDERS_AT_ONCE = 4;

function newKey(): string {
  return generateKeyPairSync('ec', {
    namedCurve: 'P-256',
    publicKeyEncoding: { type: 'spki', format: 'pem' },
    privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
  }).privateKey;
}

/** Gets certificates from one authority, with one account. */
export class Issuer {
  readonly #settings: Settings;
  readonly #records: Records;
  readonly #waiting: (() => void)[] = [];
  #running = 0;

  constructor(settings: Settings, records: Records) {
    this.#settings = settings;
    this.#records = records;
  }

  /** Runs `work` once few enough others are running. Each order costs a thread. */
  async inTurn<T>(work: () => Promise<T>): Promise<T> {
    if (this.#running < MAX_ORDERS_AT_ONCE) this.#running++;
    else await new Promise<void>((resolve) => this.#waiting.push(resolve));
    try {
      return await work();
    } finally {
      const next = this.#waiting.shift();
      if (next) next();
      else this.#running--;
    }
  }

  /** Orders a certificate for a new key. The caller holds the domain's lock. */
  async issue(domain: string, signal: AbortSignal): Promise<Certificate> {
    const { storage, layout } = this.#records;
    const key = newKey();
    const job = { ...this.#job(await this.#accountKey(signal)), order: { domain, key } };
    const published: string[] = [];
    let chain: string;
    try {
      chain = await runJob(job, signal, async (token, answer) => {
        if (!isToken(token)) throw unusable('a challenge token', 'it is not base64url');
        published.push(layout.challenge(token));
        await storage.set(layout.challenge(token), answer);
      });
    } finally {
      // An answer that is left behind is no secret, and not worth losing the certificate for.
      await Promise.allSettled(published.map((it) => storage.delete(it)));
    }

    try {
      const certificate = openCertificate(domain, { key, chain, obtainedAt: Date.now() });
      if (certificate.expiresAt > certificate.obtainedAt) return certificate;
    } catch (error) {
      throw unusable('a certificate', reasonOf(error));
    }
    throw unusable('a certificate', "it has expired already; check this machine's clock");
  }

  #job(accountKey: string): Job {
    const { directory, ca, email } = this.#settings;
    return { directory, ca, email, accountKey };
  }

  async #accountKey(signal: AbortSignal): Promise<string> {
    const { storage, layout } = this.#records;
    const ttl = this.#settings.lockTimeout;
    const lock = { storage, key: layout.accountLock, owner: randomUUID(), ttl };
    const stored = await this.#records.account();
    if (stored && !(stored instanceof Damaged) && stored.url) return stored.key;
    let key = '';
    const register = async (held: AbortSignal): Promise<void> => {
      key = await this.#register(held);
    };
    while (!(await withLock(lock, signal, register))) await sleep(LOCK_POLL, null, { signal });
    return key;
  }

  async #register(signal: AbortSignal): Promise<string> {
    let account = await this.#records.account();
    if (account instanceof Damaged) {
      await this.#records.setAside(account);
      this.#settings.logger?.error(
        `${account.key} cannot be used (${account.reason}). Making a new account.`,
      );
      account = undefined;
    }
    if (!account) {
      // Stored first, so that attempts that fail later on do not each open an account.
      account = { key: newKey() };
      await this.#records.saveAccount(account);
    }
    if (!account.url) {
      const url = await runJob(this.#job(account.key), signal);
      await this.#records.saveAccount({ key: account.key, url });
    }
    return account.key;
  }
}

function unusable(what: string, reason: string): Problem {
  return new Problem(
    'ACME_UNEXPECTED',
    `The authority sent ${what} that is of no use (${reason}).`,
  );
}
