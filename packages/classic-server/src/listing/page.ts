import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import ejs from 'ejs';
import type { Context } from 'koa';
import { compileTemplate } from '../ejs-renderer.js';
import { iconFor, localeFor } from './format.js';
import { COLUMNS, LONGEST_FILTER, viewHref } from './query.js';
import type { Listing, ListingOptions } from './types.js';

type Renderer = (listing: Listing, ctx: Context) => string | Promise<string>;

/** Code inside a page, and the source by which a Content-Security-Policy admits it. */
function inline(code: string) {
  // The browser hashes what its HTML parser gives it, and that has only LF line ends.
  const text = code.replace(/\r\n?/g, '\n').replace(/<\/(?=script|style)/gi, '<\\/');
  return { text, source: `'sha256-${createHash('sha256').update(text).digest('base64')}'` };
}

function loadAssets() {
  const read = (name: string) =>
    readFileSync(new URL(`../../assets/${name}`, import.meta.url), 'utf8');
  return {
    // `strict` spares each row the cost of `with`.
    render: ejs.compile(read('listing.ejs'), { strict: true, rmWhitespace: true }),
    icons: read('icons.svg'),
    style: inline(read('listing.css')),
    script: inline(read('listing.js')),
  };
}

let assets: ReturnType<typeof loadAssets> | undefined;

function builtInPage(extend: ListingOptions['extend']): Renderer {
  return async (listing, ctx) => {
    const { render, icons, style, script } = (assets ??= loadAssets());
    const extension = (await extend?.(listing, ctx)) ?? {};
    const styles = extension.style ? [style, inline(extension.style)] : [style];
    const scripts = extension.script ? [script, inline(extension.script)] : [script];
    // An extension may add scripts. With `'self'` instead, markup could name any that is served.
    const added = extension.script ? " 'strict-dynamic'" : '';
    const policy = [
      "default-src 'none'",
      `style-src ${styles.map((it) => it.source).join(' ')}`,
      `script-src ${scripts.map((it) => it.source).join(' ')}${added}`,
      "img-src 'self' data: blob:",
      "connect-src 'self'",
      "form-action 'self'",
      "base-uri 'none'",
      "frame-ancestors 'self'",
    ];
    ctx.set('Content-Security-Policy', policy.join('; '));
    ctx.set('Content-Language', listing.language);
    const locale = localeFor(listing.language);
    const helpers = { locale, iconFor, viewHref, COLUMNS, LONGEST_FILTER };
    return render({ listing, extension, styles, scripts, icons, ...helpers });
  };
}

/** Gives the function that makes a listing's HTML. */
export function pageRenderer({ template, extend }: ListingOptions): Renderer {
  if (template === undefined) return builtInPage(extend);
  if (extend) {
    throw new TypeError('listing.extend adds to the built-in page: leave out listing.template');
  }
  if (typeof template === 'function') return template;
  const path = resolve(template);
  try {
    const render = compileTemplate(readFileSync(path), path);
    return (listing, ctx) => render({ listing, ctx });
  } catch (cause) {
    const reason = (cause as Error).message;
    throw new TypeError(`listing.template must be a readable ejs file: ${reason}`, { cause });
  }
}
