export const failureCodes = [
  'ACME_CHALLENGE',
  'ACME_RATE_LIMITED',
  'ACME_REFUSED',
  'ACME_STORAGE',
  'ACME_UNAVAILABLE',
  'ACME_UNEXPECTED',
] as const;

export type FailureCode = (typeof failureCodes)[number];

/** What a `failure` event carries. The message gives the cause and what to do about it. */
export interface CertificateFailure extends Error {
  readonly code: FailureCode;
  /** In ASCII. */
  readonly domain: string;
  /** When the next attempt comes. */
  readonly retryAt: Date;
  /** When the certificate in use expires, if there is one. */
  readonly expiresAt: Date | undefined;
}

/** A failure that has been put in the operator's words. */
export class Problem extends Error {
  constructor(
    readonly code: FailureCode,
    message: string,
    /** `retryAfter` is the time before which the authority wants no new attempt. */
    readonly details: { cause?: unknown; retryAfter?: number | undefined } = {},
  ) {
    super(message, { cause: details.cause });
  }
}

/** Builds the error of a `failure` event. Times are milliseconds since 1970. */
export function certificateFailure(
  domain: string,
  { code, message, cause }: { code: FailureCode; message: string; cause?: unknown },
  times: { retryAt: number; expiresAt: number | undefined },
): CertificateFailure {
  const retryAt = new Date(times.retryAt);
  const expiresAt = times.expiresAt === undefined ? undefined : new Date(times.expiresAt);
  const state = expiresAt
    ? `The certificate in use ${+expiresAt > Date.now() ? 'expires' : 'expired'} at ${expiresAt.toISOString()}.`
    : 'There is no certificate yet.';
  const text = `${domain}: ${message} ${state} Next attempt at ${retryAt.toISOString()}.`;
  const error = new Error(text, cause === undefined ? {} : { cause });
  return Object.assign(error, { code, domain, retryAt, expiresAt });
}
