import { isUtf8 } from 'node:buffer';
import { decodeBuffer } from 'encoding-sniffer';

/**
 * Decodes as a browser does (HTML §13.2.3): by the byte order mark, then `charset`, then a
 * `<meta charset>`. With none of them it is UTF-8 if it can be, and otherwise Windows-1252.
 */
export function decodeHtml(bytes: Buffer, charset: string | undefined): string {
  return decodeBuffer(bytes, {
    transportLayerEncodingLabel: charset,
    defaultEncoding: isUtf8(bytes) ? 'utf-8' : 'windows-1252',
  });
}
