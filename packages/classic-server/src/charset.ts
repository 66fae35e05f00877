import { isUtf8 } from 'node:buffer';
import { extname } from 'node:path';

/** How far into a file a declaration of its charset is looked for. */
export const HEAD_BYTES = 8192;

function byteOrderMark(bytes: Buffer): string | undefined {
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return 'utf-8';
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  return undefined;
}

function metaCharset(html: string): string | undefined {
  for (const [tag] of html.matchAll(/<!--[^]*?(?:-->|$)|<meta\s[^<>]*/gi)) {
    if (tag.startsWith('<!') || /\s(name|property)\s*=/i.test(tag)) continue;
    const label = /\bcharset\s*=[\s"']*([\w.:-]+)/i.exec(tag)?.[1];
    if (label) return label;
  }
  return undefined;
}

function decoderFor(
  label: string | false | undefined,
): InstanceType<typeof TextDecoder> | undefined {
  try {
    return label ? new TextDecoder(label) : undefined;
  } catch {
    return undefined; // Not the name of a charset. Browsers ignore it too.
  }
}

/** The charset that a file's first bytes declare: a BOM, `<meta>`, `<?xml?>` or `@charset`. */
export function declaredCharset(bytes: Buffer, name: string): string | undefined {
  const marked = byteOrderMark(bytes);
  if (marked) return marked;
  const head = bytes.toString('latin1', 0, HEAD_BYTES);
  const label =
    /^<\?xml\s[^>]*?\bencoding\s*=\s*["']([\w.:-]+)/.exec(head)?.[1] ??
    /^@charset "([\w.:-]+)";/.exec(head)?.[1] ??
    (/htm/i.test(extname(name)) || /^\s*<(!doctype )?html/i.test(head)
      ? metaCharset(head)
      : undefined);
  const encoding = decoderFor(label)?.encoding;
  // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
  return encoding?.startsWith('utf-') ? 'utf-8' : encoding && label?.toLowerCase();
}

/**
 * Decodes by the file's own declaration, or else as UTF-8 if it is that, or else as `legacy`.
 * Where the bytes are `cut` from a longer file, a broken last character is dropped.
 */
export function decodeText(
  bytes: Buffer,
  name: string,
  { legacy, cut = false }: { legacy?: string | false; cut?: boolean } = {},
): string {
  const tails = cut ? [0, 1, 2, 3] : [0];
  const isUnicode = tails.some((tail) => isUtf8(bytes.subarray(0, bytes.length - tail)));
  const guess = isUnicode ? 'utf-8' : legacy === 'utf-8' ? undefined : legacy;
  const decoder =
    decoderFor(declaredCharset(bytes, name) ?? guess) ?? new TextDecoder('windows-1252');
  // Without `stream`, some Node releases decode windows-1252 as ISO 8859-1.
  return decoder.decode(bytes, { stream: true }) + (cut ? '' : decoder.decode());
}
