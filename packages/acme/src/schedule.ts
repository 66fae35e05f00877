const HOUR = 3_600_000;
export const MAX_RETRY_DELAY = 6 * HOUR;
// The longest of Let's Encrypt's rate limits lasts a week.
const MAX_RETRY_AFTER = 8 * 24 * HOUR;

/** Two thirds of the lifetime, give or take 2% of it as `chance` goes from 0 to 1. */
export function renewalTime(
  { obtainedAt, validFrom, expiresAt }: Record<'obtainedAt' | 'validFrom' | 'expiresAt', number>,
  chance: number,
): number {
  const planned = validFrom + (expiresAt - validFrom) * (2 / 3 + (chance - 0.5) * 0.04);
  // A short certificate that is backdated would be due on arrival, and ordered without end.
  const earliest = obtainedAt + (expiresAt - obtainedAt) / 3;
  return Math.round(Math.min(expiresAt, Math.max(planned, earliest)));
}

/** The pause after `count` failures in a row. A short `lifetime` still gets several attempts. */
export function backOff(count: number, first: number, lifetime = Infinity): number {
  const longest = Math.max(first, Math.min(MAX_RETRY_DELAY, lifetime / 24));
  return Math.round(Math.min(first * 2 ** (count - 1) * (1 + Math.random() * 0.1), longest));
}

/** The time that a Retry-After header names, in seconds or as a date (RFC 9110 §10.2.3). */
export function parseRetryAfter(header: unknown): number | undefined {
  if (typeof header !== 'string') return undefined;
  const now = Date.now();
  const time = /^\d+$/.test(header) ? now + Number(header) * 1000 : Date.parse(header);
  return time > now ? Math.min(time, now + MAX_RETRY_AFTER) : undefined;
}
