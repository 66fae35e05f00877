import { UploadError } from '@koalition/upload';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Http2ServerRequest } from 'node:http2';
import { finished } from 'node:stream';

const EVENTS = ['readable', 'end', 'close'];

/**
 * The body, as far as it comes. When the connection drops or `stop` aborts, the stream ends as if
 * that were all, since a store that sees an error drops what it has not yet written.
 */
export function bodyOf(req: IncomingMessage, stop: AbortSignal): ReadableStream<Uint8Array> {
  if (req.readableDidRead || req.readableEncoding) {
    const problem = 'The request body was already read by other middleware.';
    throw new UploadError(500, `${problem} Put resumableUpload() before it.`);
  }

  const change = (): Promise<void> =>
    new Promise((resolve) => {
      function wake(): void {
        for (const event of EVENTS) req.off(event, wake);
        stop.removeEventListener('abort', wake);
        resolve();
      }
      for (const event of EVENTS) req.on(event, wake);
      stop.addEventListener('abort', wake);
    });

  async function pull(controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
    // What has arrived whole is worth the short wait of whoever wants to stop it.
    while (!stop.aborted || req.complete) {
      const chunk = req.read() as Buffer | null;
      if (chunk) return controller.enqueue(chunk);
      if (req.complete || req.destroyed) break;
      await change();
    }
    controller.close();
  }

  return new ReadableStream({ pull }, { highWaterMark: 0 });
}

/** Ends the request once it is answered. In HTTP/2 that spares the others on its connection. */
function hangUp(req: IncomingMessage, res: ServerResponse): void {
  const { socket, stream } = req as IncomingMessage & Partial<Pick<Http2ServerRequest, 'stream'>>;
  if (stream) finished(stream, { readable: false }, () => stream.close());
  else finished(res, () => socket.destroySoon());
}

/**
 * Drops what is left of a body for up to `time` milliseconds, so that the answer also reaches a
 * client that writes everything before it reads.
 */
export function discardRest(req: IncomingMessage, res: ServerResponse, time: number): void {
  req.resume();
  if (req.complete || req.destroyed) return;
  if (req.httpVersionMajor === 1) {
    if (!req.headers['transfer-encoding'] && !Number(req.headers['content-length'])) return;
    // Node would hang up right after its answer, and the unread bytes would reset the connection.
    if (!res.shouldKeepAlive) req.once('end', () => hangUp(req, res));
    res.shouldKeepAlive = true;
  }
  const timer = setTimeout(hangUp, time, req, res).unref();
  finished(req, () => clearTimeout(timer));
}
