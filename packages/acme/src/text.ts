/** Decodes a file as an editor may have saved it: UTF-8 or UTF-16, with or without a BOM. */
export function decodeText(bytes: Uint8Array): string {
  // PEM and JSON begin with an ASCII character, so a zero byte gives UTF-16 away.
  const [first, second] = bytes;
  if (first === 0xff || second === 0) return new TextDecoder('utf-16le').decode(bytes);
  if (first === 0xfe || first === 0) return new TextDecoder('utf-16be').decode(bytes);
  return new TextDecoder().decode(bytes);
}

/** Text from elsewhere, made fit for one line of a log. */
export function oneLine(text: string, limit = 1000): string {
  return text
    .replace(/[\p{Cc}\p{Cf}\s]+/gu, ' ')
    .trim()
    .slice(0, limit);
}

/** What a thrown value says. A failed connection to several addresses has only a code. */
export function reasonOf(error: unknown): string {
  const { message, code } = Object(error) as { message?: string; code?: string };
  return oneLine(String(message || code || error));
}
