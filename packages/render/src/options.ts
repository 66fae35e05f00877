import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { check, checkKeys, isObject } from './checks.js';

export interface RenderOptions {
  /** The folder of views. It must exist, and no view, layout or include is read from outside it. */
  views: string | URL;
  /** The view that wraps the others, and gets their HTML as `body`. Default: none. */
  layout?: string | false | undefined;
  /** The views' file extension, with or without the dot. Default: `ejs`. */
  extension?: string | undefined;
  /** Whether each template is read and compiled only once. Default: `true`. */
  cache?: boolean | undefined;
  /** Values for every view. `ctx.state` and a call's own locals override them. */
  locals?: object | undefined;
  /** Options for the ejs compiler. With `async`, views may use `await`, and must for `include`. */
  ejs?:
    | {
        async?: boolean;
        delimiter?: string;
        openDelimiter?: string;
        closeDelimiter?: string;
        rmWhitespace?: boolean;
      }
    | undefined;
}

export interface Settings {
  root: string;
  layout: string | false;
  /** With the dot. */
  extension: string;
  cache: boolean;
  locals: object;
  ejs: NonNullable<RenderOptions['ejs']>;
}

const EJS_TYPES: Record<string, string> = {
  async: 'boolean',
  delimiter: 'string',
  openDelimiter: 'string',
  closeDelimiter: 'string',
  rmWhitespace: 'boolean',
};

export const isName = (value: unknown): value is string =>
  typeof value === 'string' && value !== '';

export function resolveOptions(options: RenderOptions): Settings {
  checkKeys(options, 'the options', ['views', 'layout', 'extension', 'cache', 'locals', 'ejs']);
  const { views, layout = false, extension = 'ejs', cache = true, locals = {}, ejs = {} } = options;

  const isFileUrl = views instanceof URL && views.protocol === 'file:';
  check(isName(views) || isFileUrl, '"views"', 'a path or a file URL', views);
  const root = resolve(typeof views === 'string' ? views : fileURLToPath(views));
  if (!statSync(root, { throwIfNoEntry: false })?.isDirectory()) {
    throw new TypeError(`"views" must be a folder, and there is none at ${root}`);
  }
  check(layout === false || isName(layout), '"layout"', "a view's name or false", layout);
  const isExtension = isName(extension) && /^\.?[^./\\][^/\\]*$/.test(extension);
  check(isExtension, '"extension"', "a file extension such as 'ejs'", extension);
  check(typeof cache === 'boolean', '"cache"', 'true or false', cache);
  check(isObject(locals), '"locals"', 'an object', locals);
  checkKeys(ejs, '"ejs"', Object.keys(EJS_TYPES));
  for (const [key, value] of Object.entries<unknown>(ejs)) {
    const type = EJS_TYPES[key];
    check(value === undefined || typeof value === type, `"ejs.${key}"`, `a ${type}`, value);
  }
  return {
    root,
    layout,
    extension: extension.replace(/^\.?/, '.'),
    cache,
    locals,
    ejs: { ...ejs },
  };
}
