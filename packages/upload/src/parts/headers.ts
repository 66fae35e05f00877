import { quote, UploadError } from '../errors.js';
import { parameterText, parseHeaderValue, trimSpace } from './parameters.js';

export interface PartHeaders {
  field: string;
  /** Without folders. `undefined` where the part has no such parameter. */
  filename: string | undefined;
  mime: string | undefined;
  charset: string | undefined;
  transferEncoding: string | undefined;
}

/** Drops the folders, of Windows or POSIX, that some clients send with a name. */
export function baseName(path: string): string {
  const name = path.slice(Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1);
  return name === '.' || name === '..' ? '' : name;
}

/** Browsers write names in the same character set as values, which is `formCharset` if known. */
export function parsePartHeaders(block: Buffer, formCharset?: string): PartHeaders {
  const headers = new Map<string, string>();
  // A line that starts with white space continues the one before it (RFC 5322 §2.2.3).
  const unfolded = block.toString('latin1').replace(/\r\n(?=[ \t])/g, '');
  for (const line of unfolded ? unfolded.split('\r\n') : []) {
    const colon = line.indexOf(':');
    if (colon < 1) throw new UploadError(400, `A part has a malformed header: ${quote(line)}.`);
    const name = trimSpace(line.slice(0, colon)).toLowerCase();
    if (!headers.has(name)) headers.set(name, line.slice(colon + 1));
  }

  const disposition = parseHeaderValue(headers.get('content-disposition') ?? '');
  const field = parameterText(disposition, 'name', formCharset);
  if (field === undefined) {
    throw new UploadError(400, 'A part has no Content-Disposition header with a field name.');
  }
  const filename = parameterText(disposition, 'filename', formCharset);
  const type = parseHeaderValue(headers.get('content-type') ?? '');
  return {
    field,
    filename: filename && baseName(filename),
    mime: type.value || undefined,
    charset: type.parameters.get('charset'),
    transferEncoding: headers.get('content-transfer-encoding')?.trim().toLowerCase(),
  };
}
