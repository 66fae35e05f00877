import { once } from 'node:events';
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { Client } from 'acme-client';
import type { Job, Report } from '../protocol.js';
import { reasonOf } from '../text.js';
import { configureHttp, FaultError } from './http.js';
import { order } from './order.js';

const job = workerData as Job;
const port = parentPort as MessagePort;
const report = (message: Report): void => port.postMessage(message);

async function run(): Promise<string> {
  const http = configureHttp(job.ca);
  const client = new Client({ directoryUrl: job.directory, accountKey: job.accountKey });
  // For a key that the authority knows, this finds the account and brings its address up to date
  // (RFC 8555 §7.3.1). An authority that has lost its accounts gets a new one.
  await client.createAccount({
    termsOfServiceAgreed: true,
    // An empty list rather than none: an update that says nothing may be refused.
    contact: job.email ? [`mailto:${job.email}`] : [],
  });
  if (!job.order) return client.getAccountUrl();
  return order(client, http, job.order, async (token, answer) => {
    report({ kind: 'challenge', token, answer });
    await once(port, 'message');
  });
}

try {
  report({ kind: 'done', result: await run() });
} catch (error) {
  const fault = error instanceof FaultError ? error.fault : { detail: reasonOf(error) };
  report({ kind: 'failed', fault });
}
