import { readFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import ejs from 'ejs';
import type { Context } from 'koa';
import { LRUCache } from 'lru-cache';
import { decodeText } from './charset.js';
import { absentOrThrow } from './errors.js';
import { wrongOption } from './option-checks.js';
import type { Render } from './options.js';

/** Spelt out, so that users need no `@types/ejs`. */
type Template = (locals: Record<string, unknown>) => string;

/** Compiles an ejs file. It and its includes may be in any encoding that `decodeText` reads. */
export function compileTemplate(source: Buffer, filename: string): Template {
  return ejs.compile(decodeText(source, filename), {
    filename,
    includer(name, path) {
      if (!path) throw new Error(`Could not find the include file "${name}"`);
      return { template: decodeText(readFileSync(path), path) };
    },
  });
}

/**
 * A `template.render` for ejs files. They see `ctx`, the properties of `ctx.state`, and `locals`,
 * which may be a function of the request. The answer is HTML unless the template sets `ctx.type`.
 */
export function ejsRenderer(
  locals: ((ctx: Context) => object | Promise<object>) | object = {},
): Render {
  if (locals === null || (typeof locals !== 'object' && typeof locals !== 'function')) {
    throw wrongOption('locals', 'an object or a function', locals);
  }
  const compiled = new LRUCache<string, { source: Buffer; render: Template }>({
    maxSize: 8 * 2 ** 20,
    sizeCalculation: ({ source }) => source.length + 1024,
  });
  return async function renderEjs(ctx, next, filePath) {
    const source = await readFile(filePath).catch(absentOrThrow);
    if (!source) return next();
    let template = compiled.get(filePath);
    if (!template?.source.equals(source)) {
      template = { source, render: compileTemplate(source, filePath) };
      compiled.set(filePath, template);
    }
    const own: object = typeof locals === 'function' ? await locals(ctx) : locals;
    const html = template.render({ ...ctx.state, ctx, ...own });
    if (!ctx.type) ctx.type = 'html';
    ctx.body = html;
  };
}
