import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { ignore, type Parcel } from '../courier.js';
import { detach, readFrom } from '../handles.js';
import type { HeadLimits } from '../protocol.js';
import { HeadBuffer } from './head.js';

/** How long, on closing, silent connections have to show a request, and begun heads to end. */
const SILENCE_GRACE = 50;
const HEAD_GRACE = 1000;

/** Holds connections until a request head has arrived, for a bounded time and size. */
export class Lobby {
  readonly #heads = new Map<Socket, HeadBuffer>();

  /** Calls `arrived` with all that was read, after reading has stopped. */
  hold(
    { handle, label }: Parcel,
    limits: HeadLimits,
    arrived: (bytes: Buffer, headLength: number) => void,
  ): void {
    const head = new HeadBuffer();
    let isIdle = label.idleTimeout !== undefined;
    const expire = (): void => (head.started ? refuse('408 Request Timeout') : drop());
    let timer = setTimeout(expire, label.idleTimeout ?? limits.timeout);

    const leave = (): void => {
      clearTimeout(timer);
      this.#heads.delete(socket);
    };
    const drop = (): void => void socket.destroy();
    const refuse = (status: string): void => {
      leave();
      socket.pause().write(`HTTP/1.1 ${status}\r\nConnection: close\r\n\r\n`);
      drop();
    };
    const read = (chunk: Buffer): void => {
      const headLength = head.add(chunk);
      if ((headLength ?? head.bytes.length) > limits.size) {
        refuse('431 Request Header Fields Too Large');
      } else if (headLength !== undefined) {
        leave();
        detach(socket);
        arrived(head.bytes, headLength);
      } else if (isIdle && head.started) {
        isIdle = false;
        clearTimeout(timer);
        timer = setTimeout(expire, limits.timeout);
      }
    };

    const socket = readFrom(handle, read).on('error', ignore).on('end', drop).on('close', leave);
    this.#heads.set(socket, head);
    if (label.bytes) read(Buffer.from(label.bytes, 'base64'));
  }

  /** Lets the requests that are arriving get through, and closes the other connections. */
  async close(): Promise<void> {
    for (let waited = 0; this.#heads.size > 0; waited += SILENCE_GRACE) {
      await sleep(SILENCE_GRACE);
      for (const [socket, head] of this.#heads) {
        if (!head.started || waited >= HEAD_GRACE) socket.destroy();
      }
    }
  }
}
