// Each file's content follows from its first 8 bytes, so that any file can be checked by itself.
import { createCipheriv } from 'node:crypto';

export function contentOf(id, size) {
  const key = Buffer.alloc(16);
  key.writeUInt32BE(id);
  const bytes = createCipheriv('aes-128-ctr', key, Buffer.alloc(16)).update(Buffer.alloc(size));
  bytes.writeUInt32BE(id, 0);
  bytes.writeUInt32BE(size, 4);
  return bytes;
}

export function isWhole(bytes) {
  if (bytes.length < 8 || bytes.readUInt32BE(4) !== bytes.length) return false;
  return bytes.equals(contentOf(bytes.readUInt32BE(0), bytes.length));
}

let state = 1;

/** A seeded whole number below `bound`. */
export function random(bound) {
  state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
  return Math.floor((state / 2 ** 32) * bound);
}

let lastId = 0;

/** Mostly small, sometimes past the size that is staged in one write, and often under a taken name. */
export function newFile(isLarge = random(20) === 0) {
  const [id, size] = [++lastId, isLarge ? 140_000 + random(600_000) : 8 + random(20_000)];
  const name = random(10) === 0 ? `taken ${random(50)}.bin` : `写真 #${id}.bin`;
  return { id, size, name, bytes: contentOf(id, size) };
}
