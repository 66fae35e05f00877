import { isAnyArrayBuffer } from 'node:util/types';
import { BadFrame, encode, encodeText, frameSize, parseJson, Type } from './wire.js';

/** Events with any name and any payload: what you get until you declare your own. */
// oxlint-disable-next-line typescript/no-explicit-any
export type AnyEvents = Record<string, any>;

export type Name<Events> = keyof Events & string;

/** What follows the name in a call that sends. A payload that may be undefined may be left out. */
export type Payload<Data> = undefined extends Data ? [data?: Data] : [data: Data];

/** The arguments of a handler for all events. Testing the name narrows the payload. */
export type Entry<Events> = { [N in Name<Events>]: [name: N, data: Events[N]] }[Name<Events>];

/** `'one two'` as `'one' | 'two'`. */
export type Split<Names extends string> = Names extends `${infer First} ${infer Rest}`
  ? Split<First> | Split<Rest>
  : Exclude<Names, ''>;

/** `Names` if each of them is among `Known`. */
export type NameList<Names extends string, Known> = Split<Names> extends Known ? Names : Known;

/** The names under which either side reports on the connection itself. No peer can send them. */
const RESERVED = new Set(['connect', 'disconnect', 'connectError']);

export function isEventName(name: unknown): name is string {
  return typeof name === 'string' && /^\S+$/.test(name) && !RESERVED.has(name);
}

/** An event as it is handed to a connection or to other processes. */
export type Packet = { json: string } | { name: string; bytes: Uint8Array };

export function pack(name: unknown, data: unknown): Packet {
  if (!isEventName(name)) {
    throw new TypeError(
      `Cannot send an event named ${JSON.stringify(name)}: a name is text without spaces, ` +
        `other than ${[...RESERVED].join(', ')}`,
    );
  }
  if (isAnyArrayBuffer(data)) return { name, bytes: new Uint8Array(data) };
  if (ArrayBuffer.isView(data)) {
    return { name, bytes: new Uint8Array(data.buffer, data.byteOffset, data.byteLength) };
  }
  return { json: JSON.stringify(data === undefined ? [name] : [name, data]) };
}

export function encodeEvent(packet: Packet, limit: number): Buffer {
  const message =
    'json' in packet ? encodeText(packet.json) : encode(Type.bytes, 0, packet.name, packet.bytes);
  const size = frameSize(message);
  if (size > limit) {
    throw new RangeError(`An event of ${size} bytes is above limits.frameSize (${limit} bytes)`);
  }
  return message;
}

export function decodeEvent(message: Buffer): [name: unknown, data?: unknown] {
  const event = parseJson(message);
  if (!Array.isArray(event)) throw new BadFrame('An event must be [name, data]');
  return [event[0], event[1]];
}
