// The thread's side. Here a call that waits for the disk holds up no request.
import { linkSync, unlinkSync, writeFileSync } from 'node:fs';
import { parentPort } from 'node:worker_threads';
import type { Batch, Operation, Report } from './protocol.js';

/** Room for sixteen of the largest writes. What does not fit waits for the next batch. */
const BUFFER_SIZE = 2 ** 21;

function perform(operation: Operation, buffer: ArrayBuffer): void {
  if (operation[0] === 'link') return linkSync(operation[1], operation[2]);
  if (operation[0] === 'unlink') return unlinkSync(operation[1]);
  const [, path, start, end] = operation;
  writeFileSync(path, new Uint8Array(buffer, start, end - start), { flag: 'wx' });
}

parentPort!.on('message', ({ operations, buffer }: Batch) => {
  const failures: Report['failures'] = new Map();
  for (const [at, operation] of operations.entries()) {
    try {
      perform(operation, buffer);
    } catch (error) {
      failures.set(at, { ...(error as object), message: (error as Error).message });
    }
  }
  parentPort!.postMessage({ failures, buffer } satisfies Report, [buffer]);
});

// An empty report says that the thread is ready, and hands over the buffer.
const buffer = new ArrayBuffer(BUFFER_SIZE);
parentPort!.postMessage({ failures: new Map(), buffer } satisfies Report, [buffer]);
