import { getBOMEncoding, normalizeEncoding, TextDecoder } from '@exodus/bytes/encoding.js';
import { locator, XmlError } from './failure.js';

const declaration = /^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([\w.:-]+)["']/;

/** XML 1.0, appendix F: a byte-order mark, then the first bytes, then the declaration. */
function detect(bytes: Uint8Array): string {
  const head = Buffer.from(bytes.subarray(0, 1024)).toString('latin1');
  if (/^(?:\0\0|(?:\xff\xfe|<\0)\0\0)/.test(head)) {
    throw new XmlError('encoding', 'The document is UTF-32 or not text. Save it as UTF-8');
  }
  const marked = getBOMEncoding(bytes);
  if (marked) return marked;
  if (/^[<\s]\0/.test(head)) return 'utf-16le';
  if (/^\0[<\s]/.test(head)) return 'utf-16be';

  const label = declaration.exec(head)?.[1] ?? 'utf-8';
  const declared = normalizeEncoding(label);
  if (declared === null || declared === 'replacement') {
    throw new XmlError('encoding', `The encoding "${label}" is not supported. Save it as UTF-8`);
  }
  // A declaration that reads as ASCII is not in UTF-16, whatever it says. .NET writes such files.
  return declared.startsWith('utf-16') ? 'utf-8' : declared;
}

function decodeBytes(bytes: Uint8Array): string {
  const encoding = detect(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (cause) {
    const damaged = new TextDecoder(encoding).decode(bytes);
    throw new XmlError(
      'encoding',
      `The document is not valid ${encoding}. Save it as UTF-8, or name its encoding in <?xml version="1.0" encoding="…"?>`,
      locator(damaged)(damaged.indexOf('\ufffd')),
      { cause },
    );
  }
}

/** The text of a document, with no byte-order mark, and with LF for every line end (§2.11). */
export function decode(input: string | Uint8Array): string {
  const text = typeof input === 'string' ? input : decodeBytes(input);
  return text.replace(/^\ufeff/, '').replace(/\r\n?/g, '\n');
}

export function assertSource(name: string, input: unknown): void {
  if (typeof input !== 'string' && !ArrayBuffer.isView(input)) {
    throw new TypeError(`${name} must be a string, a Buffer or a Uint8Array`);
  }
}
