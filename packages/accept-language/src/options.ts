import { inspect } from 'node:util';
import { isTag } from './tag.js';

export interface AcceptLanguageOptions<Supported extends string = string> {
  /** The languages that the app has, such as `['en', 'fr-CA']`. At least one. */
  supported: readonly Supported[];
  /** The entry of `supported` to use when none fits, or when any will do. Default: the first. */
  default?: NoInfer<Supported> | undefined;
  /** The name of a query parameter that overrides the cookie and the header. Default: none. */
  query?: string | undefined;
  /** The name of a cookie that overrides the header. It is read, never set. Default: none. */
  cookie?: string | undefined;
}

// RFC 6265, section 4.1.1: a cookie's name is a token.
const COOKIE_NAME = /^[\w!#$%&'*+.^`|~-]+$/;

function wrong(name: string, right: string, value: unknown): TypeError {
  return new TypeError(`acceptLanguage: ${name} must be ${right}, but is ${inspect(value)}`);
}

/** Throws a TypeError for the first option that is wrong. */
export function checkOptions(options: AcceptLanguageOptions): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw wrong('options', "an object such as { supported: ['en', 'fr'] }", options);
  }
  const { supported, default: fallback, query, cookie, ...others } = options;
  const [unknown] = Object.keys(others);
  if (unknown !== undefined) {
    throw new TypeError(
      `acceptLanguage: unknown option ${unknown}; there are supported, default, query and cookie`,
    );
  }
  if (!Array.isArray(supported) || supported.length === 0) {
    throw wrong('supported', "an array of language tags such as ['en', 'fr']", supported);
  }
  for (const [index, name] of supported.entries()) {
    if (!isTag(name)) throw wrong(`supported[${index}]`, "a language tag such as 'fr-CA'", name);
  }
  if (fallback !== undefined && !supported.includes(fallback)) {
    throw wrong('default', `one of the supported languages (${supported.join(', ')})`, fallback);
  }
  if (query !== undefined && (typeof query !== 'string' || query === '')) {
    throw wrong('query', "a parameter's name such as 'lang'", query);
  }
  if (cookie !== undefined && (typeof cookie !== 'string' || !COOKIE_NAME.test(cookie))) {
    throw wrong('cookie', "a cookie's name such as 'lang'", cookie);
  }
}
