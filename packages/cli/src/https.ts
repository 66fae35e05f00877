import acme from '@koalition/acme';
import Koa from 'koa';
import http from 'node:http';
import https from 'node:https';
import type { AddressInfo } from 'node:net';
import { logger, logRequests } from './output.js';
import type { HttpsSettings } from './settings.js';

type Certificates = ReturnType<typeof acme>;

/** The flags behind the options that the package's errors name. */
const FLAGS = { domains: '--domain', email: '--email', directory: '--acme-directory' };

/** Checks the settings. Nothing is ordered before `start()`. */
export function certificatesFor({ domains, email, directory, keys }: HttpsSettings): Certificates {
  try {
    return acme({ domains, email, directory, storage: keys, agreeToTerms: true });
  } catch (cause) {
    const message = (cause as Error).message
      .replace(/^acme: /, '')
      .replace(/`(domains|email|directory)`/, (_, name: keyof typeof FLAGS) => FLAGS[name]);
    throw new Error(message, { cause });
  }
}

/** A server for the app, and a plain one that only answers challenges and points to the first. */
export function httpsServers(
  settings: HttpsSettings,
  handler: http.RequestListener,
): { certificates: Certificates; secure: https.Server; plain: http.Server } {
  const certificates = certificatesFor(settings);
  certificates.on('failure', (failure) => logger.error(failure));
  certificates.on('certificate', ({ domain, source, expiresAt }) => {
    if (source !== 'authority') return;
    console.log(`Got a certificate for ${domain}, valid until ${expiresAt.toISOString()}.`);
  });

  const secure = https.createServer({ SNICallback: certificates.SNICallback }, handler);
  let port = 443;
  secure.once('listening', () => ({ port } = secure.address() as AddressInfo));

  const { domains } = certificates;
  const signpost = new Koa()
    .use(logRequests)
    .use(certificates.middleware)
    .use((ctx) => {
      const domain = domains.find((it) => it === ctx.hostname.toLowerCase()) ?? domains[0];
      ctx.status = 308;
      ctx.redirect(`https://${domain}:${port}${ctx.url.startsWith('/') ? ctx.url : '/'}`);
    });
  signpost.on('error', (error) => logger.error(error));
  return { certificates, secure, plain: http.createServer(signpost.callback()) };
}
