import { isUtf8 } from 'node:buffer';
import { readFileSync, realpathSync, statSync } from 'node:fs';
import { dirname, extname, isAbsolute, join, relative, sep } from 'node:path';
import ejs from 'ejs';
import { LRUCache } from 'lru-cache';
import { check } from './checks.js';
import { decodeHtml } from './charset.js';
import type { Settings } from './options.js';

/** There is no such view, layout or include inside `views`. */
export class ViewNotFoundError extends Error {
  override readonly name = 'ViewNotFoundError';
  readonly status: number = 500;
  readonly expose: boolean = false;
  /** The name that was asked for. */
  readonly view: string;

  constructor(view: string, reason = 'was not found') {
    super(`The view ${JSON.stringify(view)} ${reason}`);
    this.view = view;
  }
}

export type Data = Record<string, unknown>;
type Template = (data: Data) => string | Promise<string>;

const MAX_CACHED = 10_000;
const ABSENT = new Set(['ENOENT', 'ENOTDIR', 'ENAMETOOLONG', 'ELOOP']);

function isInside(folder: string, path: string): boolean {
  const route = relative(folder, path);
  return route.split(sep)[0] !== '..' && !isAbsolute(route);
}

/** The real path of a regular file, if there is one. */
function findFile(path: string): string | undefined {
  try {
    const real = realpathSync.native(path);
    return statSync(real).isFile() ? real : undefined;
  } catch (error) {
    if (ABSENT.has((error as NodeJS.ErrnoException).code ?? '')) return undefined;
    throw error;
  }
}

/**
 * Finds, compiles and keeps the templates of one folder. Files are read synchronously, because
 * ejs's `include` cannot wait.
 */
export class Views {
  readonly #settings: Settings;
  readonly #cache: LRUCache<string, Template> | undefined;

  constructor(settings: Settings) {
    this.#settings = settings;
    this.#cache = settings.cache ? new LRUCache({ max: MAX_CACHED }) : undefined;
  }

  /** The template called `name`, as a view or as an include of a template in the folder `from`. */
  get(name: string, from?: string): Template {
    if (name.includes('\0')) throw new ViewNotFoundError(name, 'has a NUL in its name');
    const paths = this.#candidates(name, from);
    const key = paths.join('\0');
    let template = this.#cache?.get(key);
    if (!template) {
      template = this.#load(name, paths);
      this.#cache?.set(key, template);
    }
    return template;
  }

  #candidates(name: string, from: string | undefined): string[] {
    const { root, extension } = this.#settings;
    const files = [name.toLowerCase().endsWith(extension.toLowerCase()) ? name : name + extension];
    // A template may include a style sheet or an icon, but only a template can be a view.
    if (from && extname(name) && files[0] !== name) files.push(name);
    const folders = from && !name.startsWith('/') ? [from, root] : [root];
    return folders.flatMap((folder) => files.map((file) => join(folder, file)));
  }

  #load(name: string, paths: string[]): Template {
    const { root } = this.#settings;
    const inside = paths.filter((path) => isInside(root, path));
    if (inside.length === 0) throw new ViewNotFoundError(name, `is outside ${root}`);
    for (const path of inside) {
      const real = findFile(path);
      if (real === undefined) continue;
      if (!isInside(realpathSync.native(root), real)) {
        throw new ViewNotFoundError(name, `is a link to a file outside ${root}`);
      }
      return this.#compile(path, readFileSync(real));
    }
    throw new ViewNotFoundError(name, `was not found in ${root}`);
  }

  #compile(filename: string, bytes: Buffer): Template {
    // A `<meta charset>` that outlived the file's conversion to UTF-8 is not believed.
    const source = decodeHtml(bytes, isUtf8(bytes) ? 'utf-8' : undefined);
    // Only `compile` keeps data and options apart: `render` would take options from the locals.
    // The last option stops ejs copying the data, so a layout sees what its view set. That is safe
    // here, because the data is our own object and has no prototype.
    const options = { ...this.#settings.ejs, filename, unsafePrototypeLocals: true };
    const run: Template = ejs.compile(source, options);
    const folder = dirname(filename);
    return (data) => {
      // This hides ejs's own `include`, which reads any path and has one cache for the process.
      data.include = (name: string, locals?: Data) => {
        check(typeof name === 'string', "An include's name", 'a string', name);
        return this.get(name, folder)({ __proto__: null, ...data, ...locals });
      };
      return run(data);
    };
  }
}
