/** An image's stored size, and its EXIF block if it has one. */
export interface ImageHeader {
  width: number;
  height: number;
  exif?: Buffer | undefined;
}

/** ITU-T T.81, annex B: segments of a marker and a length, up to the frame header. */
function readJpeg(head: Buffer): ImageHeader | undefined {
  let [width, height] = [0, 0];
  let exif: Buffer | undefined;
  for (let at = 2; at + 10 <= head.length && head[at] === 0xff;) {
    const marker = head[at + 1]!;
    if (marker === 0xda) return { width, height, exif };
    // Fill bytes and markers without a length are rare enough to leave to sharp.
    if (marker < 0xc0 || marker === 0xff || (marker >= 0xd0 && marker <= 0xd9)) return undefined;
    const end = at + 2 + head.readUInt16BE(at + 2);
    if (marker <= 0xc2) {
      height = head.readUInt16BE(at + 5);
      width = head.readUInt16BE(at + 7);
    } else if (marker === 0xe1 && head.toString('latin1', at + 4, at + 9) === 'Exif\0') {
      exif ??= head.subarray(at + 4, end);
    }
    at = end;
  }
  return undefined;
}

/** PNG §5.3: chunks of a length, a type, data and a checksum, up to the image data. */
function readPng(head: Buffer): ImageHeader | undefined {
  if (head.toString('latin1', 12, 16) !== 'IHDR') return undefined;
  let exif: Buffer | undefined;
  for (let at = 8; at + 8 <= head.length;) {
    const end = at + 8 + head.readUInt32BE(at);
    const type = head.toString('latin1', at + 4, at + 8);
    if (type === 'eXIf') exif = head.subarray(at + 8, end);
    if (type === 'IDAT') {
      return at < 33
        ? undefined
        : { width: head.readUInt32BE(16), height: head.readUInt32BE(20), exif };
    }
    at = end + 4;
  }
  return undefined;
}

/**
 * Reads the two commonest formats from bytes already in memory, which spares most uploads a trip
 * through sharp that costs more than receiving them. Gives `undefined` for anything unusual.
 */
export function readImageHeader(head: Buffer, mime: string): ImageHeader | undefined {
  const read = mime === 'image/jpeg' ? readJpeg : mime === 'image/png' ? readPng : undefined;
  const header = read?.(head);
  return header?.width && header.height ? header : undefined;
}
