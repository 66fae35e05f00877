// The client's half of version 1 of the wire format. The README of @koalition/socket specifies it.

export const PROTOCOL = 'koalition.v1';

export enum Type {
  hello = 1,
  request,
  response,
  data,
  end,
  credit,
  cancel,
  refuse,
  ticket,
  check,
  leave,
  heartbeat,
  bytes,
}

/** The close code of `socket.close()` on the server. */
export const DISMISSED = 4000;
export const HEAD = 9;
export const CHUNK = 64 * 1024;
export const UPLOAD_WINDOW = 256 * 1024;

/** What a piece of body takes from its window. */
export const cost = (bytes: Uint8Array): number => bytes.length && Math.max(bytes.length, 1024);

export type Bytes = Uint8Array<ArrayBuffer>;

export interface Frame {
  type: Type;
  id: number;
  meta: unknown;
  payload: Bytes;
}

export interface Hello {
  id: string;
  idleTimeout: number;
  frameSize: number;
  requests: number;
}

const encoder = new TextEncoder();
const decoder = new TextDecoder();

export const toBytes = (text: string): Bytes => encoder.encode(text);

export const toText = (bytes: Bytes): string => decoder.decode(bytes);

function readUint32(bytes: Bytes, at: number): number {
  return bytes[at]! * 2 ** 24 + (bytes[at + 1]! << 16) + (bytes[at + 2]! << 8) + bytes[at + 3]!;
}

function writeUint32(bytes: Bytes, at: number, value: number): void {
  for (let index = 3; index >= 0; index--, value >>>= 8) bytes[at + index] = value;
}

export function decode(message: Bytes): Frame {
  const { buffer, byteOffset, length } = message;
  const end = length < HEAD ? Infinity : HEAD + readUint32(message, 5);
  if (end > length) throw new RangeError('A frame is cut short');
  const meta = new Uint8Array(buffer, byteOffset + HEAD, end - HEAD);
  return {
    type: message[0]!,
    id: readUint32(message, 1),
    meta: meta.length > 0 ? JSON.parse(toText(meta)) : undefined,
    payload: new Uint8Array(buffer, byteOffset + end, length - end),
  };
}

// Small frames are cut from a slab, since a buffer of its own costs more than all else in a frame.
const SLAB = 16 * 1024;
let slab: Bytes = new Uint8Array(0);
let used = 0;

export function encode(type: Type, id = 0, meta?: unknown, payload?: Uint8Array): Bytes {
  const json = meta === undefined ? '' : JSON.stringify(meta);
  const most = HEAD + 3 * json.length + (payload?.length ?? 0);
  if (used + most > slab.length) {
    slab = new Uint8Array(Math.max(SLAB, most));
    used = 0;
  }
  const start = used;
  const { written } = encoder.encodeInto(json, slab.subarray(start + HEAD));
  slab[start] = type;
  writeUint32(slab, start + 1, id);
  writeUint32(slab, start + 5, written);
  if (payload) slab.set(payload, start + HEAD + written);
  used += HEAD + written + (payload?.length ?? 0);
  return slab.subarray(start, used);
}

/** The bytes of an ArrayBuffer or of a view on one; for anything else, undefined. */
export function asBytes(value: unknown): Uint8Array | undefined {
  if (ArrayBuffer.isView(value)) {
    return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  }
  // By its tag, as it may come from another frame or context.
  const isBuffer = Object.prototype.toString.call(value) === '[object ArrayBuffer]';
  return isBuffer ? new Uint8Array(value as ArrayBuffer) : undefined;
}
