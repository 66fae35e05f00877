import { type FailureCode, Problem } from './errors.js';
import type { Fault, Job } from './protocol.js';

const challengeAdvice = new Map([
  ['dns', 'Check that the name has an A or AAAA record for this server.'],
  ['connection', 'Check that its A and AAAA records lead here, and that port 80 is open.'],
  ['caa', "The name's CAA records must allow this authority."],
]);
const WRONG_ANSWER =
  'Check that its A and AAAA records lead here, that port 80 reaches `middleware` before ' +
  'anything else answers, and that all servers share one `storage`.';

const refusalAdvice = new Map([
  ['invalidContact', 'Correct `email`.'],
  ['unsupportedContact', 'Correct `email`.'],
  ['rejectedIdentifier', 'Correct `domains`, or use an authority that issues for this name.'],
  ['externalAccountRequired', 'Use an authority that needs no external account binding.'],
  ['unauthorized', 'If the account was deactivated, delete account.json from the storage.'],
  ['caa', "The name's CAA records must allow this authority."],
]);

function networkAdvice(code: string): string {
  if (/^CERT_(HAS_EXPIRED|NOT_YET_VALID)$/.test(code)) return "Check this machine's clock.";
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID') {
    return "`directory` must use a name that is in the authority's certificate.";
  }
  return /CERT|SIGNATURE|ISSUER/.test(code)
    ? 'If it is a private one, pass its root certificate as `ca`.'
    : 'Check `directory`, and that this machine can connect to it.';
}

function describe(fault: Fault, directory: string): [FailureCode, string] {
  const { type = '', status = 0, network } = fault;
  const detail = fault.detail.replace(/\.$/, '');
  const authority = `The authority at ${directory}`;
  if (network) {
    const advice = networkAdvice(network);
    return ['ACME_UNAVAILABLE', `${authority} could not be reached (${detail}). ${advice}`];
  }
  if (fault.challenge) {
    const advice = challengeAdvice.get(type) ?? WRONG_ANSWER;
    return ['ACME_CHALLENGE', `The authority could not validate the name (${detail}). ${advice}`];
  }
  if (status === 429 || type === 'rateLimited') {
    const advice = 'Keep `storage` between restarts, and experiment with the staging directory.';
    return ['ACME_RATE_LIMITED', `${authority} applies a rate limit (${detail}). ${advice}`];
  }
  if (status >= 500) {
    const advice = "If this lasts, look at the authority's status.";
    return ['ACME_UNAVAILABLE', `${authority} is out of service (${detail}). ${advice}`];
  }
  const checkUrl = 'Check that `directory` is the URL of an ACME directory.';
  if (status >= 400) {
    const advice = refusalAdvice.get(type) ?? (type ? '' : checkUrl);
    return ['ACME_REFUSED', `${authority} refused (${detail}). ${advice}`.trim()];
  }
  return ['ACME_UNEXPECTED', `${authority} gave an unexpected answer (${detail}). ${checkUrl}`];
}

/** Puts a fault in words that an operator can act on. */
export function explain(fault: Fault, { directory }: Job): Problem {
  const [code, message] = describe(fault, directory);
  return new Problem(code, message, { cause: fault, retryAfter: fault.retryAfter });
}
