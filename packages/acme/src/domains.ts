import { isIP } from 'node:net';
import { domainToASCII } from 'node:url';
import { inspect } from 'node:util';

const LABEL = /^[a-z\d]([a-z\d-]{0,61}[a-z\d])?$/;

/** A name from a handshake or a Host header, in the form that `parseDomain` gives. */
export const canonical = (name: string): string => name.toLowerCase().replace(/\.$/, '');

/** A configured name in lower-case ASCII. Throws if http-01 cannot prove such a name. */
export function parseDomain(name: unknown, allowOneLabel: boolean): string {
  const refuse = (reason: string): TypeError =>
    new TypeError(`acme: \`domains\` has ${inspect(name)}, ${reason}`);
  const malformed = "which is not a domain name. Give a name alone, like 'www.example.com'";

  if (typeof name !== 'string') throw refuse(malformed);
  if (name.includes('*')) {
    throw refuse('but the http-01 challenge cannot prove a wildcard. List each name');
  }
  // domainToASCII reads a URL's host: it would drop a path, decode %41 and skip a tab.
  const domain = /[^A-Za-z\d.\-\P{ASCII}]/u.test(name) ? '' : canonical(domainToASCII(name));
  if (isIP(name) || isIP(domain)) throw refuse('which is an IP address. Give a domain name');
  const labels = domain.split('.');
  if (domain.length > 253 || !labels.every((label) => LABEL.test(label))) throw refuse(malformed);
  if (labels.length === 1 && !allowOneLabel) {
    throw refuse("but Let's Encrypt issues only for public names, like 'www.example.com'");
  }
  return domain;
}
