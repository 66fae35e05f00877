import { XmlError, type Position } from './failure.js';

/**
 * Past any of these but `failures`, `validate` throws an `XmlError` with the code `limit`.
 * `matchesXmlRules` has lower defaults, since strangers choose its input.
 */
export interface Limits {
  /** Bytes in a document; a string counts as UTF-8. Default: 32 MiB; 4 MiB in uploads. */
  size: number;
  /** Elements and processing instructions in a document. Default: 1,000,000; 200,000 in uploads. */
  elements: number;
  /** Attributes in a document. Default: 2,000,000; 200,000 in uploads. */
  attributes: number;
  /** Levels of elements and entities inside each other. Default: 256. At most 1,000. */
  depth: number;
  /** Characters that its entities add to a document. Default: 1,000,000; 100,000 in uploads. */
  entityExpansion: number;
  /** Failures to list before `too many failures`. Default: 100,000; 10,000 in uploads. */
  failures: number;
}

export interface ValidatorOptions {
  /** If false, elements and attributes that have no rule fail as `unknown`. Default: true. */
  unknownAllow?: boolean;
  /** The texts that `type="boolean"` accepts. Default: `['true', 'false']`. */
  boolean?: readonly string[];
  limits?: Partial<Limits>;
}

export interface Settings {
  unknownAllow: boolean;
  boolean: readonly string[];
  limits: Limits;
  uploadLimits: Limits;
}

export const defaultLimits: Readonly<Limits> = {
  size: 32 * 2 ** 20,
  elements: 1_000_000,
  attributes: 2_000_000,
  depth: 256,
  entityExpansion: 1_000_000,
  failures: 100_000,
};

// Validation holds up every other request, for a time that grows with each of these.
const defaultUploadLimits: Readonly<Limits> = {
  size: 4 * 2 ** 20,
  elements: 200_000,
  attributes: 200_000,
  depth: 256,
  entityExpansion: 100_000,
  failures: 10_000,
};

// The parser recurses, so depth must stay well within the call stack.
const deepest = 1000;

export function limitError(limits: Limits, name: keyof Limits, at?: Position): XmlError {
  return new XmlError('limit', `The document exceeds limits.${name} of ${limits[name]}`, at);
}

function checkKeys(label: string, given: unknown, known: string[]): void {
  if (typeof given !== 'object' || given === null) {
    throw new TypeError(`${label} must be an object`);
  }
  const stray = Object.keys(given).find((key) => !known.includes(key));
  if (stray !== undefined) {
    throw new TypeError(`Unknown key "${stray}" in ${label}. Use: ${known.join(', ')}`);
  }
}

export function resolveOptions(options: ValidatorOptions = {}): Settings {
  checkKeys('options', options, ['unknownAllow', 'boolean', 'limits']);
  const { unknownAllow = true, boolean = ['true', 'false'], limits: given = {} } = options;
  if (typeof unknownAllow !== 'boolean') throw new TypeError('unknownAllow must be true or false');
  if (!Array.isArray(boolean) || !boolean.every((text) => typeof text === 'string')) {
    throw new TypeError(`boolean must be a list of strings, such as ['yes', 'no']`);
  }

  const names = Object.keys(defaultLimits) as (keyof Limits)[];
  checkKeys('limits', given, names);
  const limits = { ...defaultLimits };
  const uploadLimits = { ...defaultUploadLimits };
  for (const name of names) {
    limits[name] = given[name] ?? limits[name];
    uploadLimits[name] = given[name] ?? uploadLimits[name];
    if (!Number.isSafeInteger(limits[name]) || limits[name] < 0) {
      throw new TypeError(`limits.${name} must be a whole number, 0 or more`);
    }
  }
  if (limits.depth > deepest) throw new TypeError(`limits.depth must be at most ${deepest}`);
  return { unknownAllow, boolean: [...boolean], limits, uploadLimits };
}
