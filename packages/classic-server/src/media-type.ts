import { extname } from 'node:path';
import mime from 'mime-types';

export interface MediaType {
  /** The Content-Type, perhaps still without its charset. */
  readonly value: string;
  /** Whether it is text, and `value` names no charset. */
  readonly needsCharset: boolean;
  readonly compressible: boolean;
}

const TEXT = /^text\/|[/+](json5?|xml|javascript|yaml|toml|x-sh|sql)\s*(;|$)/i;
const PACKABLE = /^(application\/wasm|font\/(ttf|otf)|image\/(bmp|vnd\.microsoft\.icon))/i;

function describe(value: string): MediaType {
  const isText = TEXT.test(value);
  const needsCharset = isText && !/;\s*charset=/i.test(value);
  return { value, needsCharset, compressible: isText || PACKABLE.test(value) };
}

const BINARY = describe('application/octet-stream');

/** Gives the function that finds a file name's media type. */
export function mediaTypes(overrides: Record<string, string>): (name: string) => MediaType {
  // `.svgz` is gzip, which a browser cannot show as the image/svg+xml that mime-types calls it.
  const known = new Map([['svgz', describe('application/gzip')]]);
  for (const [extension, value] of Object.entries(overrides)) {
    known.set(extension.replace(/^\./, '').toLowerCase(), describe(value));
  }
  return (name) => {
    const extension = extname(name).slice(1).toLowerCase();
    let type = known.get(extension);
    if (type) return type;
    const value = mime.lookup(extension);
    if (value) known.set(extension, (type = describe(value)));
    return type ?? BINARY;
  };
}
