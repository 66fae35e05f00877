import type { Rule } from '@koalition/common';
import { expect } from '../expect.js';
import { builtIn } from './built-in.js';

type Types = string | readonly string[];

const SVG = 'image/svg+xml';

/** Other names in common use, for the names that detection gives. */
const ALIASES = new Map([
  ['image/jpg', 'image/jpeg'],
  ['image/vnd.microsoft.icon', 'image/x-icon'],
  ['audio/mp3', 'audio/mpeg'],
  ['audio/x-wav', 'audio/wav'],
  ['video/x-matroska', 'video/matroska'],
  ['video/x-msvideo', 'video/vnd.avi'],
  ['text/xml', 'application/xml'],
  ['application/javascript', 'text/javascript'],
  ['application/x-zip-compressed', 'application/zip'],
]);

function parseTypes(rule: string, types: Types): string[] {
  const list: unknown[] = Array.isArray(types) ? types : [types];
  const isType = (type: unknown): type is string =>
    typeof type === 'string' && /^(\*\/\*|[\w.+-]+\/(\*|[\w.+-]+))$/.test(type);
  const right = "media types such as ['image/*', 'application/pdf']";
  expect(list.length > 0 && list.every(isType), `The types of ${rule}()`, right, types);
  return list.map((type) => type.toLowerCase()).map((type) => ALIASES.get(type) ?? type);
}

function matches(patterns: string[], mime: string): boolean {
  const family = `${mime.slice(0, mime.indexOf('/'))}/*`;
  return patterns.some((pattern) => pattern === mime || pattern === family || pattern === '*/*');
}

/**
 * Passes a file whose detected type is among `types`, which may have wildcards (`image/*`).
 * SVG can carry scripts, so no wildcard admits it: name `image/svg+xml`.
 */
export function mimetypeIn(types: Types, message?: string): Rule {
  const patterns = parseTypes('mimetypeIn', types);
  return builtIn('mimetypeIn', message, { subject: 'type' }, ({ file: { mime } }) => {
    if (mime === SVG ? patterns.includes(SVG) : matches(patterns, mime)) return undefined;
    return matches(patterns, mime)
      ? `Files of type ${SVG} are not allowed, since they can carry scripts.`
      : `Files of type ${mime} are not allowed. Allowed: ${patterns.join(', ')}.`;
  });
}

/** Passes a file whose detected type is not among `types`. Here `image/*` includes SVG. */
export function mimetypeNotIn(types: Types, message?: string): Rule {
  const patterns = parseTypes('mimetypeNotIn', types);
  return builtIn('mimetypeNotIn', message, { subject: 'type' }, ({ file: { mime } }) =>
    matches(patterns, mime) ? `Files of type ${mime} are not allowed.` : undefined,
  );
}
