// Node's HTTP parser allocates a buffer for each chunk of a body. Left to the garbage collector,
// they make it sweep the whole heap every few megabytes, which halves the speed of a large upload.
// So a chunk that nobody else can have seen is freed as soon as it is on the disk.
import { EventEmitter } from 'node:events';
import { IncomingMessage } from 'node:http';
import { Readable } from 'node:stream';
import { MessageChannel, type MessagePort } from 'node:worker_threads';

const ours = new WeakSet<ArrayBufferLike>();
let closedPort: MessagePort | undefined;

/** Whether `req` comes straight from Node's parser, with no hook on the way. */
function isUnhooked(req: IncomingMessage): boolean {
  return (
    Object.getPrototypeOf(req) === IncomingMessage.prototype &&
    'parser' in req.socket &&
    req.push === Readable.prototype.push &&
    req.on === Readable.prototype.on &&
    req.emit === EventEmitter.prototype.emit
  );
}

/**
 * Call before adding a `data` listener, and call the result from it. Another reader or a hook ends
 * adoption for good: one that has just left may have seen the chunk at hand.
 */
export function chunkAdopter(req: IncomingMessage): (chunk: Buffer) => void {
  let readers = req.listenerCount('data') + req.listenerCount('readable');
  req.on('newListener', (event) => {
    if (event === 'data' || event === 'readable') readers++;
  });
  let isPrivate = isUnhooked(req);
  return (chunk) => {
    isPrivate &&= readers === 1 && isUnhooked(req);
    if (isPrivate) ours.add(chunk.buffer);
  };
}

/** Frees `bytes` if they are the whole of an adopted chunk. They must not be used afterwards. */
export function freeChunk({ buffer, length }: Buffer): void {
  if (length !== buffer.byteLength || !ours.delete(buffer)) return;
  if (!closedPort) (closedPort = new MessageChannel().port1).close();
  try {
    // A transfer to nowhere. Node 20 has no `ArrayBuffer.prototype.transfer`.
    closedPort.postMessage(undefined, [buffer as ArrayBuffer]);
  } catch {
    // Should Node ever forbid the transfer, the garbage collector does the work.
  }
}
