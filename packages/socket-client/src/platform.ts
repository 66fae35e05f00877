import type { Settings } from './options.js';
import { type Bytes, PROTOCOL } from './wire.js';

export interface WireEvents {
  message(data: string | Bytes): void;
  /** Comes once, whether or not the socket ever opened. */
  close(code: number, reason: string, error?: Error): void;
}

/** A WebSocket. */
export interface Wire {
  send(data: string | Bytes): void;
  /** Bytes that have not left yet. */
  buffered(): number;
  /** Closes after what has been sent. */
  close(): void;
  /** Closes without waiting for a peer that may be gone. */
  drop(): void;
}

/** What differs between browsers and Node. */
export interface Platform {
  open(url: string, events: WireEvents): Wire;
  /** With this client's cookies. It may leave redirects to the caller. */
  fetch(url: URL, init: RequestInit): Promise<Response>;
  maySetCookies(response: Response | undefined): boolean;
}

const browser: Platform = {
  open(url, events) {
    const ws = new WebSocket(url, PROTOCOL);
    ws.binaryType = 'arraybuffer';
    ws.onmessage = ({ data }: MessageEvent<string | ArrayBuffer>) =>
      events.message(typeof data === 'string' ? data : new Uint8Array(data));
    ws.onclose = ({ code, reason }) => events.close(code, reason);
    const close = () => ws.close(1000);
    return { send: (data) => ws.send(data), buffered: () => ws.bufferedAmount, close, drop: close };
  },
  fetch: (url, init) => fetch(url, init),
  maySetCookies: () => true,
};

export async function loadPlatform(settings: Settings): Promise<Platform> {
  if (!globalThis.process?.versions?.node) return browser;
  // A page never asks for this module. In a bundle for browsers it is empty.
  const node: Partial<typeof import('./node.js')> = await import('./node.js');
  return node.nodePlatform?.(settings) ?? browser;
}
