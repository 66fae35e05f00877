import { Agent } from 'node:https';
import acme from 'acme-client';
import type { Fault } from '../protocol.js';
import { parseRetryAfter } from '../schedule.js';
import { oneLine, reasonOf } from '../text.js';

export class FaultError extends Error {
  constructor(readonly fault: Fault) {
    super(fault.detail);
  }
}

/** What acme-client does not pass on from the latest response. */
export interface Http {
  retryAfter?: number | undefined;
}

/** Reads a problem document (RFC 8555 §6.7), or whatever came in its place. */
export function readProblem(document: unknown, fallback: string): Fault {
  const { type, detail, subproblems } = Object(document) as Record<string, unknown>;
  const details = [
    detail,
    ...(Array.isArray(subproblems) ? subproblems.map((it) => Object(it).detail as unknown) : []),
  ].filter((it) => typeof it === 'string');
  return {
    detail: oneLine(details.join('; ')) || fallback,
    type:
      typeof type === 'string' ? /^urn:ietf:params:acme:error:(\w+)$/.exec(type)?.[1] : undefined,
  };
}

/** Sets up this thread's copy of acme-client. */
export function configureHttp(ca: string[] | undefined): Http {
  const { defaults, interceptors } = acme.axios;
  const http: Http = {};
  defaults.httpsAgent = new Agent({ keepAlive: true, ...(ca && { ca }) });
  defaults.timeout = 30_000;
  defaults.maxContentLength = 1_000_000;

  // Its own interceptors retry out of sight, while the lock is held and nobody is told, and turn
  // a failed connection into a TypeError.
  interceptors.request.clear();
  interceptors.response.clear();
  interceptors.response.use(
    (response) => {
      const { status } = response;
      http.retryAfter = parseRetryAfter(response.headers['retry-after']);
      if (status < 400) return response;
      const fault = readProblem(response.data, `HTTP status ${status}`);
      // The client repeats the request with a fresh nonce (RFC 8555 §6.5).
      if (fault.type === 'badNonce') return response;
      throw new FaultError({ ...fault, status, retryAfter: http.retryAfter });
    },
    (error: NodeJS.ErrnoException) => {
      throw new FaultError({ detail: reasonOf(error), network: error.code ?? 'UNKNOWN' });
    },
  );
  return http;
}
