import type { Logger } from '@koalition/upload';
import type { Context, Next } from 'koa';
import { reachableHosts } from './addresses.js';
import type { Settings } from './settings.js';

// A log that nobody reads any more, or whose disk is full, must not end the server.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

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
    const forOthers = urls.find((url) => !url.includes('//127.0.0.1:')) ?? urls[0];
    lines.push(`Token: ${token.value}`, `A link that logs in: ${forOthers}#token=${token.value}`);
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
  error(error, context = '') {
    let line = String(context);
    for (let reason = error; reason instanceof Error; reason = reason.cause) {
      if (!line.includes(reason.message)) line += ` ${reason.message}`;
    }
    console.error(`koalition: ${printable(line.trim() || String(error))}`);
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
