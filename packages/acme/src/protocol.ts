// What the main thread and the thread that talks to the authority say to each other.

/** How long one conversation with the authority may take, in milliseconds. */
export const JOB_TIMEOUT = 300_000;

export interface Job {
  directory: string;
  ca: string[] | undefined;
  email: string | undefined;
  accountKey: string;
  /** What to order. Without it the job only registers the account. */
  order?: { domain: string; key: string };
}

/** Why a job failed, as plain data. */
export interface Fault {
  detail: string;
  /** The last part of an ACME problem type (RFC 8555 §6.7), such as `rateLimited`. */
  type?: string | undefined;
  status?: number | undefined;
  /** Node's code for a connection that failed. */
  network?: string | undefined;
  /** Whether it was the challenge that failed. */
  challenge?: boolean | undefined;
  /** In milliseconds since 1970. */
  retryAfter?: number | undefined;
}

/** After `challenge` the thread waits for any message, which says that the answer is stored. */
export type Report =
  | { kind: 'challenge'; token: string; answer: string }
  /** The certificate chain of an order, or the account's URL. */
  | { kind: 'done'; result: string }
  | { kind: 'failed'; fault: Fault };
