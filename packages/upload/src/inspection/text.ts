/** Control characters that text files do not have. Tabs, line ends, ESC and Ctrl-Z they do. */
const CONTROLS = /[\x01-\x08\x0e-\x19\x1c-\x1f]/g;

function decodeUtf16(bytes: Buffer, encoding: 'utf-16le' | 'utf-16be'): string | undefined {
  try {
    // As a stream, since the bytes may stop inside a character.
    return new TextDecoder(encoding, { fatal: true }).decode(bytes, { stream: true });
  } catch {
    return undefined;
  }
}

function decodeUtf32(bytes: Buffer, isLittleEndian: boolean): string | undefined {
  let text = '';
  for (let at = 4; at + 4 <= bytes.length; at += 4) {
    const code = isLittleEndian ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
    if (code > 0x10ffff) return undefined;
    text += String.fromCodePoint(code);
  }
  return text;
}

/** UTF-16 without a byte-order mark shows by the zero byte in each of its ASCII characters. */
function decodeUnmarkedUtf16(bytes: Buffer): string | undefined {
  const pairs = Math.min(bytes.length >> 1, 256);
  let [little, big] = [0, 0];
  for (let at = 0; at < pairs * 2; at += 2) {
    const [first, second] = [bytes[at]!, bytes[at + 1]!];
    if (first === 0 && second === 0) return undefined;
    if (second === 0 && first < 0x7f) little++;
    if (first === 0 && second < 0x7f) big++;
  }
  if (pairs < 2 || Math.max(little, big) * 4 < pairs) return undefined;
  return decodeUtf16(bytes, little > big ? 'utf-16le' : 'utf-16be');
}

function decode(bytes: Buffer): string | undefined {
  const start = bytes.toString('hex', 0, 4);
  if (start === 'fffe0000' || start === '0000feff') return decodeUtf32(bytes, bytes[0] !== 0);
  if (start.startsWith('fffe')) return decodeUtf16(bytes, 'utf-16le');
  if (start.startsWith('feff')) return decodeUtf16(bytes, 'utf-16be');
  if (bytes.includes(0)) return decodeUnmarkedUtf16(bytes);
  // UTF-8 and the legacy code pages agree on ASCII, which is all that a type depends on.
  return bytes.toString('latin1', start.startsWith('efbbbf') ? 3 : 0);
}

/** The bytes as text without a byte-order mark, or `undefined` if they are binary. */
export function asText(bytes: Buffer): string | undefined {
  const text = decode(bytes);
  if (text === undefined || text.includes('\0')) return undefined;
  const sample = text.slice(0, 4096);
  const controls = sample.match(CONTROLS)?.length ?? 0;
  return controls * 100 <= sample.length ? text : undefined;
}

/** Whether `asText` gives the true characters, and not one for each byte. */
export function isWideText(bytes: Buffer): boolean {
  return bytes.includes(0) || /^(fffe|feff)/.test(bytes.toString('hex', 0, 2));
}
