/** Control characters that text files do not have. Tabs, line ends, ESC and Ctrl-Z they do. */
const CONTROLS = /[\0-\x08\x0e-\x19\x1c-\x1f]/g;
/** How many characters at the start of a text must be free of them. */
const OPENING = 32;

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
  const isAscii = (byte: number): boolean => byte > 0 && byte < 0x7f;
  let [little, big] = [0, 0];
  for (let at = 0; at < pairs * 2; at += 2) {
    const [first, second] = [bytes[at]!, bytes[at + 1]!];
    if (second === 0 && isAscii(first)) little++;
    if (first === 0 && isAscii(second)) big++;
  }
  if (pairs < 2 || Math.max(little, big) * 4 < pairs) return undefined;
  return decodeUtf16(bytes, little > big ? 'utf-16le' : 'utf-16be');
}

/** Binary formats and UTF-16 have a zero among their first bytes. Later, one may be a stray. */
function hasEarlyZero(bytes: Buffer): boolean {
  return bytes.subarray(0, OPENING).includes(0);
}

function decode(bytes: Buffer): string | undefined {
  const start = bytes.toString('hex', 0, 4);
  // A JPEG can open with kilobytes of XMP or comments, before any byte that text would not have.
  if (start.startsWith('ffd8ff')) return undefined;
  if (start === 'fffe0000' || start === '0000feff') return decodeUtf32(bytes, bytes[0] !== 0);
  if (start.startsWith('fffe')) return decodeUtf16(bytes, 'utf-16le');
  if (start.startsWith('feff')) return decodeUtf16(bytes, 'utf-16be');
  if (hasEarlyZero(bytes)) return decodeUnmarkedUtf16(bytes);
  // UTF-8 and the legacy code pages agree on ASCII, which is all that a type depends on.
  return bytes.toString('latin1', start.startsWith('efbbbf') ? 3 : 0);
}

/** The bytes as text without a byte-order mark, or `undefined` if they are binary. */
export function asText(bytes: Buffer): string | undefined {
  const text = decode(bytes);
  if (text === undefined) return undefined;
  const sample = text.slice(0, 4096);
  const first = sample.search(CONTROLS);
  if (first < 0) return text;
  // Exports and logs have a stray one here and there.
  const controls = sample.match(CONTROLS)!.length;
  return first >= OPENING && controls <= 1 + sample.length / 100 ? text : undefined;
}

/** Whether `asText` gives the true characters, and not one for each byte. */
export function isWideText(bytes: Buffer): boolean {
  return hasEarlyZero(bytes) || /^(fffe|feff)/.test(bytes.toString('hex', 0, 2));
}
