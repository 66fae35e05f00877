import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Certificate } from './certificate.js';
import { type CertificateFailure, certificateFailure, Problem } from './errors.js';
import type { Issuer } from './issuer.js';
import { type Lock, LOCK_POLL, release, withLock } from './lock.js';
import type { Settings } from './options.js';
import { Damaged, type Failure, type Records } from './records.js';
import { backOff } from './schedule.js';
import { reasonOf } from './text.js';

// The longest sleep. It bounds how late a process notices what another stored out of turn, or
// that the clock has jumped.
const CHECK_INTERVAL = 60_000;

export interface Services {
  settings: Settings;
  records: Records;
  issuer: Issuer;
  onCertificate(domain: string, certificate: Certificate, ordered: boolean): void;
  onFailure(failure: CertificateFailure): void;
}

const toProblem = (error: unknown): Problem =>
  error instanceof Problem
    ? error
    : new Problem('ACME_UNEXPECTED', `${reasonOf(error)}.`, { cause: error });

/** Keeps one domain supplied with a certificate, in step with other processes. */
export class Renewal {
  /** What handshakes use. Only a newer certificate replaces it. */
  certificate: Certificate | undefined;
  readonly #domain: string;
  readonly #services: Services;
  readonly #lock: Lock;
  #failure: Failure | undefined;
  #damaged: Damaged | undefined;
  /** A certificate that was issued but is not in the storage yet. */
  #unsaved: Certificate | undefined;
  #startedAt = 0;

  constructor(domain: string, services: Services) {
    this.#domain = domain;
    this.#services = services;
    this.#lock = {
      storage: services.records.storage,
      key: services.records.layout.lock(domain),
      owner: randomUUID(),
      ttl: services.settings.lockTimeout,
      // Or every other process would order its own while the storage hiccups.
      keep: () => this.#unsaved !== undefined,
    };
  }

  get isReady(): boolean {
    return this.certificate !== undefined && this.certificate.expiresAt > Date.now();
  }

  /** Works until `signal` aborts, and never rejects. */
  async run(signal: AbortSignal): Promise<void> {
    this.#startedAt = Date.now();
    for (let storageFailures = 0; !signal.aborted;) {
      let pause: number;
      try {
        pause = Math.min(await this.#step(signal), CHECK_INTERVAL);
        storageFailures = 0;
      } catch (error) {
        if (signal.aborted) break;
        // These attempts cost the authority nothing, so they may come sooner than orders.
        pause = Math.min(backOff(++storageFailures, 1000), CHECK_INTERVAL);
        this.#report(toProblem(error), Date.now() + pause);
      }
      await sleep(pause, null, { signal, ref: false }).catch(() => {});
    }
    if (this.#unsaved) await this.#saveBeforeExit();
  }

  /** The process is probably about to end, and would take the only copy of the key with it. */
  async #saveBeforeExit(): Promise<void> {
    try {
      await this.#load();
      await this.#save();
    } catch (error) {
      this.#report(toProblem(error), Date.now());
    }
    await release(this.#lock);
  }

  /** Does what is due, and gives the time until the next step. */
  async #step(signal: AbortSignal): Promise<number> {
    await this.#load();
    const wait = this.#dueAt() - Date.now();
    if (wait > 0) return wait;

    const hadLock = await this.#services.issuer.inTurn(() =>
      withLock(this.#lock, signal, async (held) => {
        // The previous holder may have done the work.
        await this.#load();
        if (this.#dueAt() > Date.now()) return;
        if (!this.#unsaved) await this.#order(held, signal);
        await this.#save();
      }),
    );
    return hadLock ? 0 : LOCK_POLL;
  }

  #dueAt(): number {
    if (this.#unsaved) return 0;
    return Math.max(
      this.certificate?.renewAt ?? 0,
      this.#failure ? this.#retryAt(this.#failure) : 0,
    );
  }

  #retryAt({ failedAt, retryAt, retryAfter = 0 }: Failure): number {
    if (failedAt >= this.#startedAt) return retryAt;
    // Whoever restarts has probably fixed something, and should not wait for hours. The first
    // pause still holds, so that a crash loop does not use up the authority's limits.
    return Math.max(retryAfter, Math.min(retryAt, failedAt + this.#services.settings.retryDelay));
  }

  /** Takes up what other processes, or earlier runs, have stored. */
  async #load(): Promise<void> {
    const { records } = this.#services;
    const stored = await records.certificate(this.#domain, this.certificate);
    if (stored instanceof Damaged) {
      const isNews = stored.text !== this.#damaged?.text;
      this.#damaged = stored;
      const message =
        `${stored.key} cannot be used (${stored.reason}). ` +
        'The next certificate replaces it, and a copy is kept beside it.';
      const problem = new Problem('ACME_STORAGE', message);
      if (isNews) this.#report(problem, Math.max(this.#dueAt(), Date.now()));
    } else {
      this.#damaged = undefined;
      if (stored && isNewer(stored, this.certificate)) this.#use(stored, false);
    }

    if ((this.certificate?.renewAt ?? 0) > Date.now()) return;
    const failure = await records.failure(this.#domain);
    const known = Math.max(this.#failure?.failedAt ?? 0, this.certificate?.obtainedAt ?? 0);
    if (!failure || failure.failedAt <= known) return;
    this.#failure = failure;
    // An operator should see why this process is waiting, whichever process failed.
    if (this.#dueAt() > Date.now()) this.#report(failure, this.#dueAt());
  }

  async #order(held: AbortSignal, stopped: AbortSignal): Promise<void> {
    const { settings, records, issuer } = this.#services;
    settings.logger?.info(`${this.#domain}: ordering a certificate from ${settings.directory}`);
    try {
      this.#unsaved = await issuer.issue(this.#domain, held);
    } catch (error) {
      if (stopped.aborted) return;
      const problem = toProblem(error);
      const failure = (this.#failure = this.#nextFailure(problem));
      try {
        // Stored before it is reported, in case the listener ends the process.
        await records.saveFailure(this.#domain, failure);
      } finally {
        this.#report(problem, failure.retryAt);
      }
    }
  }

  #nextFailure({ code, message, details: { retryAfter } }: Problem): Failure {
    const count = (this.#failure?.count ?? 0) + 1;
    const lifetime = this.certificate && this.certificate.expiresAt - this.certificate.validFrom;
    const failedAt = Date.now();
    const pause = backOff(count, this.#services.settings.retryDelay, lifetime);
    const retryAt = Math.max(failedAt + pause, retryAfter ?? 0);
    return { code, message, count, failedAt, retryAt, retryAfter };
  }

  async #save(): Promise<void> {
    const { records } = this.#services;
    const certificate = this.#unsaved;
    if (!certificate) return;
    try {
      if (this.#damaged) await records.setAside(this.#damaged);
      await records.saveCertificate(this.#domain, certificate);
      this.#unsaved = undefined;
      await records.storage.delete(records.layout.failure(this.#domain));
    } finally {
      // It serves even if the storage has failed. The next step saves it, with no new order.
      if (this.certificate !== certificate) this.#use(certificate, true);
    }
  }

  #use(certificate: Certificate, ordered: boolean): void {
    this.certificate = certificate;
    this.#failure = undefined;
    if (!ordered) this.#unsaved = undefined;
    if (this.isReady) this.#services.onCertificate(this.#domain, certificate, ordered);
  }

  #report(problem: Problem | Failure, retryAt: number): void {
    const times = { retryAt, expiresAt: this.certificate?.expiresAt };
    this.#services.onFailure(certificateFailure(this.#domain, problem, times));
  }
}

// Either sign will do, as the clocks of two machines can differ. Expiry is no sign: when lifetimes
// shrink, the certificate that is due can outlast its successor.
const isNewer = (stored: Certificate, current: Certificate | undefined): boolean =>
  !current || stored.obtainedAt > current.obtainedAt || stored.renewAt > current.renewAt;
