import { EventEmitter, setMaxListeners } from 'node:events';
import type { SecureContext } from 'node:tls';
import type { Middleware } from 'koa';
import type { Certificate } from './certificate.js';
import { canonical } from './domains.js';
import type { CertificateFailure } from './errors.js';
import { Issuer } from './issuer.js';
import { layoutFor } from './layout.js';
import { createMiddleware } from './middleware.js';
import { type AcmeOptions, resolveOptions } from './options.js';
import { Records } from './records.js';
import { Renewal, type Services } from './renewal.js';
import { guarded } from './storage.js';

/** What a `certificate` event carries. */
export interface CertificateInfo {
  /** In ASCII. */
  domain: string;
  /** Whether this process ordered it, or found it in the storage. */
  source: 'authority' | 'storage';
  expiresAt: Date;
  renewAt: Date;
}

interface Events {
  /** This process has begun to serve a certificate. */
  certificate: [info: CertificateInfo];
  /** Something went wrong, and will be tried again. */
  failure: [error: CertificateFailure];
}

/** The certificates of a set of domains. Its functions may be passed around on their own. */
export interface Certificates extends EventEmitter<Events> {
  /** The domains in lower-case ASCII, each once. */
  readonly domains: readonly string[];
  /** Answers challenges, and redirects if asked to. It goes first, on the app of port 80. */
  readonly middleware: Middleware;
  /** For a TLS server's options. An unknown name gets the server's own certificate, or none. */
  readonly SNICallback: (
    servername: string,
    callback: (error: Error | null, context?: SecureContext) => void,
  ) => void;
  /**
   * Loads or orders the certificates, and keeps renewing them. Resolves once every domain has one,
   * waiting through failures. Rejects only if `stop()` comes first, or if `signal` aborts first,
   * which stops the work too.
   */
  readonly start: (options?: { signal?: AbortSignal | undefined }) => Promise<void>;
  /** Ends orders and renewal, and frees their locks. Certificates in use go on being served. */
  readonly stop: () => Promise<void>;
}

interface Run {
  controller: AbortController;
  ready: Promise<void>;
  ended: Promise<unknown>;
}

/** Sets up certificates for `options.domains`. Nothing is read or ordered before `start()`. */
export function acme(options: AcmeOptions): Certificates {
  const settings = resolveOptions(options);
  const { domains, logger } = settings;
  const records = new Records(guarded(settings.storage), layoutFor(settings.directory));
  const events = new EventEmitter<Events>();
  let run: Run | undefined;
  let checkReady = (): void => {};

  // Listeners run apart from the renewal, so what they throw is neither swallowed nor its failure.
  const services: Services = {
    settings,
    records,
    issuer: new Issuer(settings, records),
    onCertificate(domain: string, certificate: Certificate, ordered: boolean) {
      const expiresAt = new Date(certificate.expiresAt);
      const renewAt = new Date(certificate.renewAt);
      const source = ordered ? 'authority' : 'storage';
      queueMicrotask(() => {
        logger?.info(`${domain}: certificate from the ${source}, until ${expiresAt.toISOString()}`);
        events.emit('certificate', { domain, source, expiresAt, renewAt });
      });
      checkReady();
    },
    onFailure(error: CertificateFailure) {
      queueMicrotask(() => {
        logger?.error(error.message);
        // A renewal must never fail in silence, nor end a server that still has a certificate.
        if (!events.emit('failure', error) && !logger) console.error(`acme: ${error.message}`);
      });
    },
  };
  const renewals = new Map(domains.map((domain) => [domain, new Renewal(domain, services)]));

  const SNICallback: Certificates['SNICallback'] = (servername, callback) => {
    const domain = canonical(servername);
    const renewal = renewals.get(domain);
    if (renewal && !renewal.certificate) callback(new Error(`${domain} has no certificate yet`));
    else callback(null, renewal?.certificate?.context);
  };

  function begin(previous: Promise<unknown> = Promise.resolve()): Run {
    const controller = new AbortController();
    const { signal } = controller;
    setMaxListeners(0, signal); // Every domain listens.
    const all = [...renewals.values()];
    const ready = new Promise<void>((resolve, reject) => {
      checkReady = () => {
        if (all.every((renewal) => renewal.isReady)) resolve();
      };
      signal.addEventListener('abort', () => reject(signal.reason));
    });
    checkReady();
    const ended = previous.then(() => Promise.all(all.map((renewal) => renewal.run(signal))));
    return { controller, ready, ended };
  }

  const start: Certificates['start'] = async ({ signal } = {}) => {
    signal?.throwIfAborted();
    if (!run || run.controller.signal.aborted) run = begin(run?.ended);
    const { controller, ready } = run;
    // Renewal's own timers keep no process alive, but a pending start() must.
    const keepAlive = setInterval(() => {}, 3_600_000);
    const abort = (): void => controller.abort(signal?.reason);
    signal?.addEventListener('abort', abort);
    try {
      await ready;
    } finally {
      clearInterval(keepAlive);
      signal?.removeEventListener('abort', abort);
    }
  };

  async function stop(): Promise<void> {
    const message = 'acme: stopped before every domain had a certificate';
    run?.controller.abort(new DOMException(message, 'AbortError'));
    await run?.ended;
  }

  const middleware = createMiddleware(settings, records);
  return Object.assign(events, { domains, middleware, SNICallback, start, stop });
}
