// Version 1 of the wire format. The README is its specification.

export const PROTOCOL = 'koalition.v1';

export const Type = {
  hello: 1,
  request: 2,
  response: 3,
  data: 4,
  end: 5,
  credit: 6,
  cancel: 7,
  refuse: 8,
  ticket: 9,
  check: 10,
  leave: 11,
  heartbeat: 12,
  bytes: 13,
} as const;

export const CloseCode = { goingAway: 1001, badFrame: 1002, failure: 1011, dismissed: 4000 };

/** The most body bytes that one frame carries. */
export const CHUNK = 64 * 1024;
export const UPLOAD_WINDOW = 256 * 1024;
export const DOWNLOAD_WINDOW = 1024 * 1024;

/** What a piece of body takes from its window. The minimum bounds the number of pieces held. */
export const cost = (bytes: number): number => (bytes === 0 ? 0 : Math.max(bytes, 1024));

/** The peer broke the wire format. The message fits a close frame, and quotes no input. */
export class BadFrame extends Error {}

export interface Frame {
  type: number;
  id: number;
  meta: unknown;
  payload: Buffer;
}

const HEAD = 9;

export function parseJson(bytes: Buffer): unknown {
  try {
    return JSON.parse(bytes.toString());
  } catch (cause) {
    throw new BadFrame('A frame holds malformed JSON', { cause });
  }
}

export function decode(message: Buffer): Frame {
  const end = message.length < HEAD ? Infinity : HEAD + message.readUInt32BE(5);
  if (end > message.length) throw new BadFrame('A frame is cut short');
  return {
    type: message[0]!,
    id: message.readUInt32BE(1),
    meta: end > HEAD ? parseJson(message.subarray(HEAD, end)) : undefined,
    payload: message.subarray(end),
  };
}

// What the server sends is encoded together with its WebSocket header (RFC 6455, section 5.2), so
// that a frame is one allocation and a broadcast writes the same buffer to every connection.
function allocate(opcode: number, size: number): Buffer {
  const message = Buffer.allocUnsafe(size + (size < 126 ? 2 : size < 65536 ? 4 : 10));
  message[0] = 0x80 | opcode;
  if (size < 126) {
    message[1] = size;
  } else if (size < 65536) {
    message[1] = 126;
    message.writeUInt16BE(size, 2);
  } else {
    message[1] = 127;
    message.writeBigUInt64BE(BigInt(size), 2);
  }
  return message;
}

/** The size of the frame inside an encoded message. */
export function frameSize(message: Buffer): number {
  return message.length - (message[1] === 127 ? 10 : message[1] === 126 ? 4 : 2);
}

export function encodeText(text: string): Buffer {
  const size = Buffer.byteLength(text);
  const message = allocate(1, size);
  message.write(text, message.length - size);
  return message;
}

export function encode(type: number, id = 0, meta?: unknown, payload?: Uint8Array): Buffer {
  const json = meta === undefined ? '' : JSON.stringify(meta);
  const metaSize = Buffer.byteLength(json);
  const size = HEAD + metaSize + (payload?.length ?? 0);
  const message = allocate(2, size);
  const start = message.length - size;
  message[start] = type;
  message.writeUInt32BE(id, start + 1);
  message.writeUInt32BE(metaSize, start + 5);
  message.write(json, start + HEAD);
  if (payload) message.set(payload, start + HEAD + metaSize);
  return message;
}
