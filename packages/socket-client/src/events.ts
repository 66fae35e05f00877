import { asBytes, type Bytes, encode, toBytes, Type } from './wire.js';

/** Events with any name and any payload: what you get until you declare your own. */
// oxlint-disable-next-line typescript/no-explicit-any
export type AnyEvents = Record<string, any>;

/** What the client reports about its connection. The server cannot send these. */
export interface ConnectionEvents {
  /** The socket is open, for the first time or again. The payload is its new id. */
  connect: string;
  /** The socket has closed. The payload is the reason. */
  disconnect: string;
  /** An attempt failed. In Node, `status` is that of a refusal; browsers do not tell. */
  connectError: Error & { status?: number };
}

export type Name<Events> = keyof Events & string;

export type DataOf<In, N> = N extends keyof ConnectionEvents
  ? ConnectionEvents[N]
  : In[N & keyof In];

/** What follows the name in `send`. A payload that may be undefined may be left out. */
export type Payload<Data> = undefined extends Data ? [data?: Data] : [data: Data];

/** The arguments of a handler for all events. Testing the name narrows the payload. */
export type Entry<Events> = { [N in Name<Events>]: [name: N, data: Events[N]] }[Name<Events>];

/** `'one two'` as `'one' | 'two'`. */
export type Split<Names extends string> = Names extends `${infer First} ${infer Rest}`
  ? Split<First> | Split<Rest>
  : Exclude<Names, ''>;

type Known<In> = Name<In> | keyof ConnectionEvents;

/** `Names` if the client can hear each of them. */
export type NameList<Names extends string, In> = Split<Names> extends Known<In> ? Names : Known<In>;

export const RESERVED = new Set(['connect', 'disconnect', 'connectError']);

export interface Outgoing {
  message: string | Bytes;
  size: number;
}

export function encodeEvent(name: unknown, data: unknown): Outgoing {
  if (typeof name !== 'string' || !/^\S+$/.test(name) || RESERVED.has(name)) {
    const rule = `a name is text without spaces, other than ${[...RESERVED].join(', ')}`;
    throw new TypeError(`Cannot send an event named ${JSON.stringify(name)}: ${rule}`);
  }
  if (data instanceof Blob) {
    throw new TypeError('An event cannot carry a Blob. Send its bytes, or upload it with fetch.');
  }
  const bytes = asBytes(data);
  if (bytes) {
    const message = encode(Type.bytes, 0, name, bytes);
    return { message, size: message.length };
  }
  const message = JSON.stringify(data === undefined ? [name] : [name, data]);
  return { message, size: /[^\0-\x7f]/.test(message) ? toBytes(message).length : message.length };
}
