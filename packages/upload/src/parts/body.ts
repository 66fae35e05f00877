import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Http2ServerRequest } from 'node:http2';
import { finished } from 'node:stream';
import { chunkAdopter } from '../chunks.js';
import { clientLeft, UploadError } from '../errors.js';

type AnyRequest = IncomingMessage & Partial<Pick<Http2ServerRequest, 'stream'>>;

/** Gives each chunk of the body to `consume`, and reads no more while its promise is pending. */
export function readBody(
  req: IncomingMessage,
  consume: (chunk: Buffer) => Promise<unknown> | undefined,
): Promise<void> {
  // Node itself reads the rest of an HTTP/2 request whose stream has closed.
  if ((req as AnyRequest).stream?.destroyed) throw clientLeft();
  if (req.readableDidRead || req.readableEnded || req.readableEncoding) {
    throw new UploadError(
      500,
      'The request body was already read by other middleware. ' +
        'Put upload() before it, or keep it away from multipart requests.',
    );
  }
  const adopt = chunkAdopter(req);
  return new Promise((resolve, reject) => {
    const stopWatching = finished(req, { writable: false }, (error) => {
      if (error) return fail(clientLeft(error));
      stop();
      resolve();
    });
    function stop(): void {
      req.off('data', onData);
      stopWatching();
    }
    function fail(error: unknown): void {
      stop();
      reject(error);
    }
    function onData(chunk: Buffer): void {
      try {
        adopt(chunk);
        const busy = consume(chunk);
        if (!busy) return;
        req.pause();
        busy.then(() => req.resume(), fail);
      } catch (error) {
        fail(error);
      }
    }
    req.on('data', onData).resume();
  });
}

function closeAfterAnswer(req: IncomingMessage, res: ServerResponse): void {
  const { socket, stream } = req as AnyRequest;
  // An HTTP/2 response counts as finished only once the request has ended too (RFC 9113 §8.1).
  if (stream) finished(stream, { readable: false }, () => stream.close());
  else finished(res, () => socket.end(() => socket.destroy()));
}

/**
 * Reads and drops the rest of a failed request, for `time` milliseconds at most. Closing a socket
 * with unread data resets it, and a client that is still writing would never see the answer.
 */
export function drain(req: IncomingMessage, res: ServerResponse, time: number): void {
  if (req.readableEnded || req.destroyed) return;
  const { socket } = req;
  // After `Connection: close` Node would close as soon as it has answered. We close instead.
  const mustClose = res.shouldKeepAlive === false;
  if (mustClose) res.shouldKeepAlive = true;
  const close = (): void => closeAfterAnswer(req, res);
  const timer = setTimeout(close, time).unref();
  const stop = (): void => {
    clearTimeout(timer);
    socket.off('close', stop);
  };
  socket.once('close', stop);
  req.once('end', () => {
    stop();
    if (mustClose) close();
  });
  req.resume();
}
