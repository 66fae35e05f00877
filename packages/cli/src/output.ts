import type { Logger } from '@koalition/upload';
import type { Context, Next } from 'koa';
import { reachableHosts } from './addresses.js';
import type { Settings } from './settings.js';

/** Keeps other people's text on one line, and from steering the terminal. */
function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu, encodeURIComponent);
}

/** Says where the server can be reached, in one write, so that a script sees all of it or none. */
export function announce({ root, host, https, upload, token }: Settings, port: number): void {
  const urls = https
    ? https.domains.map((domain) => `https://${domain}${port === 443 ? '' : `:${port}`}/`)
    : reachableHosts(host).map((name) => `http://${name}:${port}/`);
  const lines = [`Sharing ${printable(root)} (${upload ? 'uploads on' : 'read-only'}) at`, ...urls];
  if (token?.isGenerated) {
    lines.push(`Token: ${token.value}`, `A link that logs in: ${urls.at(-1)}#token=${token.value}`);
  }
  console.log(lines.join('\n  '));
}

/** Why the command could not start, in one line. */
export function explain(error: Error): string {
  const { code, syscall, port, address, hostname } = error as Error & Record<string, string>;
  if (syscall === 'getaddrinfo') return printable(`--host ${hostname} is not a known name.`);
  if (syscall === 'listen' || syscall === 'bind') {
    if (code === 'EADDRINUSE') return `Port ${port} is in use. Choose another.`;
    if (code === 'EACCES') return `You may not listen on port ${port}. Choose one above 1023.`;
    if (code === 'EADDRNOTAVAIL') return `--host ${address} is not an address of this machine.`;
  }
  return printable(error.message);
}

/** For the packages: their failures are shown, and the request log says the rest. */
export const logger: Logger = {
  trace() {},
  info() {},
  error(...details) {
    const texts = details.map((it) => (it instanceof Error ? it.message : String(it)));
    console.error(`koalition: ${printable([...new Set(texts.toReversed())].join(' '))}`);
  },
};

/** Prints a line when each request has ended. */
export function logRequests(ctx: Context, next: Next): Promise<void> {
  const start = performance.now();
  const { ip, method, url, res } = ctx;
  res.once('close', () => {
    const outcome = res.writableFinished ? res.statusCode : 'aborted';
    const took = `${Math.round(performance.now() - start)}ms`;
    console.log(`${new Date().toISOString()} ${ip} ${method} ${printable(url)} ${outcome} ${took}`);
  });
  return next();
}
