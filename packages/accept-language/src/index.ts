import { match } from './match.js';
import { acceptLanguage as middleware } from './middleware.js';
import { parse } from './parse.js';
import { pick } from './pick.js';

const acceptLanguage = Object.assign(middleware, { parse, pick, match });

export { acceptLanguage as default, acceptLanguage as 'module.exports', match, parse, pick };
export type { LanguageState } from './middleware.js';
export type { AcceptLanguageOptions } from './options.js';
export type { Language } from './parse.js';
export type { PickOptions } from './pick.js';
