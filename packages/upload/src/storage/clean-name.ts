import type { UploadedFile } from '@koalition/common';

/** What most file systems allow in one name, in UTF-8. */
const MAX_NAME_BYTES = 255;
const WINDOWS_DEVICE = /^(con|prn|aux|nul|com[\d¹²³]|lpt[\d¹²³]) *(\.|$)/i;
/** Controls, and the direction marks that can show `gpj.exe` as `exe.jpg`. */
const INVISIBLE = /[\p{Cc}\p{Cs}\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ufeff]/gu;
/** Normalising a run of accents takes quadratic time, and no name has room for more than these. */
const ENDLESS_ACCENTS = /(\p{M}{1,128})\p{M}*/gu;

/** One name that is valid on Linux, macOS and Windows and is not hidden. It may be empty. */
export function cleanName(name: string): string {
  const clean = name
    .replace(INVISIBLE, '')
    .replace(ENDLESS_ACCENTS, '$1')
    .normalize('NFC')
    .replace(/[<>:"/\\|?*]/g, '_')
    .replace(/^[.\s]+|(?<![.\s])[.\s]+$/g, '');
  return WINDOWS_DEVICE.test(clean) ? `_${clean}` : clean;
}

export function splitExtension(name: string): [stem: string, extension: string] {
  const at = name.search(/(?<=.)(\.tar)?\.[^.\s]{1,16}$/iu);
  return at < 0 ? [name, ''] : [name.slice(0, at), name.slice(at)];
}

/** Puts `suffix` before the extension, and shortens the rest to fit, by whole characters. */
export function fitName(name: string, suffix = ''): string {
  if (!suffix && Buffer.byteLength(name) <= MAX_NAME_BYTES) return name;
  const [stem, extension] = splitExtension(name);
  const room = MAX_NAME_BYTES - Buffer.byteLength(suffix + extension);
  const { read } = new TextEncoder().encodeInto(stem, new Uint8Array(room));
  const shortened = stem.slice(0, read);
  return (suffix || extension ? shortened : cleanName(shortened)) + suffix + extension;
}

/**
 * Whether a web server would take the name for a page or a script although validators saw
 * something else, as with a GIF named `x.html`.
 */
function isDisguised(name: string, mime: string): boolean {
  if (/\.([sx]?html?|xht|svg|xml|xslt?)$/i.test(name)) return !/(html|xml)$/.test(mime);
  return (
    /\.([mc]?js|ejs|php\d?|phtml|phar|jsp|aspx?|cgi)$/i.test(name) &&
    /^(image|audio|video)\/|pdf$/.test(mime)
  );
}

/** The client's name for the file, as far as it is safe. */
export function originalName({ filename, mime, extension, size }: UploadedFile): string {
  // Shortened first, since the cut can leave a name with an extension that it did not have.
  const name = fitName(cleanName(filename));
  if (name === '') return `file.${extension}`;
  return size > 0 && isDisguised(name, mime) ? `${name}.${extension}` : name;
}
