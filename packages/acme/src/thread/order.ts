import { setTimeout as sleep } from 'node:timers/promises';
import acme, { type Client } from 'acme-client';
import { JOB_TIMEOUT } from '../protocol.js';
import { oneLine } from '../text.js';
import { FaultError, type Http, readProblem } from './http.js';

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

  async function waitWhile(status: string): Promise<void> {
    for (let pause = 250; order.status === status; pause = Math.min(pause * 2, 5000)) {
      if (Date.now() > deadline) return;
      const { retryAfter = 0 } = http;
      if (retryAfter > deadline) {
        throw new FaultError({ detail: `the order is still ${status}`, status: 503, retryAfter });
      }
      await sleep(Math.max(pause, retryAfter - Date.now()));
      order = await client.getOrder(order);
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
  order = await client.finalizeOrder(order, request);
  await waitWhile('processing');
  if (order.status !== 'valid') {
    throw new FaultError({
      ...readProblem(order.error, `the order is ${oneLine(order.status)}`),
      status: 400,
    });
  }
  return client.getCertificate(order);
}
