import { setTimeout as sleep } from 'node:timers/promises';
import acme, { type Client, type Order } from 'acme-client';
import { type Fault, JOB_TIMEOUT } from '../protocol.js';
import { oneLine } from '../text.js';
import { FaultError, type Http, readProblem } from './http.js';

const MAX_REPEATS = 4;

/** The fault, if it is one that may be gone in a moment. */
function passingFault(error: unknown): Fault | undefined {
  if (!(error instanceof FaultError)) return undefined;
  const { network, status = 0 } = error.fault;
  return network || status >= 500 || status === 429 ? error.fault : undefined;
}

/**
 * Repeats a request that only reads. An order that is given up may have been issued, and then
 * counts against the authority's limits although its key is gone.
 */
async function patiently<T>(deadline: number, read: () => Promise<T>): Promise<T> {
  for (let repeats = 0; ; repeats++) {
    try {
      return await read();
    } catch (error) {
      const fault = passingFault(error);
      const resumeAt = Math.max(Date.now() + 1000 * 2 ** repeats, fault?.retryAfter ?? 0);
      if (!fault || repeats === MAX_REPEATS || resumeAt > deadline) throw error;
      await sleep(Math.max(0, resumeAt - Date.now()));
    }
  }
}

/** Takes an order from creation to its certificate chain (RFC 8555 §7.4). */
export async function order(
  client: Client,
  http: Http,
  { domain, key }: { domain: string; key: string },
  publish: (token: string, answer: string) => Promise<void>,
): Promise<string> {
  // Early enough to ask why, before the thread is ended.
  const deadline = Date.now() + JOB_TIMEOUT - 60_000;
  let order = await client.createOrder({ identifiers: [{ type: 'dns', value: domain }] });
  const refreshed = (): Promise<Order> => patiently(deadline, () => client.getOrder(order));

  async function waitWhile(status: string): Promise<void> {
    for (let pause = 250; order.status === status; pause = Math.min(pause * 2, 5000)) {
      if (Date.now() > deadline) return;
      const { retryAfter = 0 } = http;
      if (retryAfter > deadline) {
        throw new FaultError({ detail: `the order is still ${status}`, status: 503, retryAfter });
      }
      await sleep(Math.max(pause, retryAfter - Date.now()));
      order = await refreshed();
    }
  }

  for (const authorization of await client.getAuthorizations(order)) {
    // An authority remembers a recent proof for some time.
    if (authorization.status !== 'pending') continue;
    const challenge = authorization.challenges.find(({ type }) => type === 'http-01');
    if (!challenge) throw new FaultError({ detail: 'it offers no http-01 challenge', status: 400 });
    await publish(challenge.token, await client.getChallengeKeyAuthorization(challenge));
    // It is `processing` already if this order was begun by a process that has died.
    if (challenge.status === 'pending') await client.completeChallenge(challenge);
  }
  await waitWhile('pending');

  // Some authorities leave a challenge that has failed pending, with its error.
  if (order.status !== 'ready') {
    const challenges = (await client.getAuthorizations(order)).flatMap((it) => it.challenges);
    const problem = challenges.find(({ error }) => error)?.error ?? order.error;
    throw new FaultError({
      ...readProblem(problem, `the order is ${oneLine(order.status)}`),
      challenge: true,
    });
  }

  // A common name has at most 64 characters (RFC 5280, appendix A.1).
  const names = { altNames: [domain], ...(domain.length <= 64 && { commonName: domain }) };
  const [, request] = await acme.crypto.createCsr(names, key);
  try {
    order = await client.finalizeOrder(order, request);
  } catch (error) {
    const fault = passingFault(error);
    if (!fault || fault.retryAfter) throw error;
    // The request may have arrived, and only its answer been lost.
    order = await refreshed();
    if (order.status === 'ready') throw error;
  }
  await waitWhile('processing');
  if (order.status !== 'valid') {
    throw new FaultError({
      ...readProblem(order.error, `the order is ${oneLine(order.status)}`),
      status: order.status === 'processing' ? 503 : 400,
    });
  }
  return patiently(deadline, () => client.getCertificate(order));
}
