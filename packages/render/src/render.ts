import type { Context, Middleware } from 'koa';
import { check, isObject } from './checks.js';
import { installRenderer } from './intercept-template.js';
import { isName, type RenderOptions, resolveOptions } from './options.js';
import { type Data, Views } from './views.js';

/** A view's variables. A `layout` among them names its layout, or is `false` for none. */
export type Locals = object;

declare module 'koa' {
  // These are methods so that they merge with other view engines' declarations, as overloads.
  interface ExtendableContext {
    /** Renders a view, in its layout, as the HTML body. Needs the `render` middleware. */
    render(view: string, locals?: Locals): Promise<void>;
    /** Renders a view, in its layout, and leaves the response alone. */
    renderToString(view: string, locals?: Locals): Promise<string>;
  }
}

/**
 * Middleware that adds `ctx.render` and `ctx.renderToString`, for a whole app or one route.
 *
 * @throws {TypeError} If an option is wrong, or `views` is no folder.
 */
export function render(options: RenderOptions): Middleware {
  const settings = resolveOptions(options);
  const views = new Views(settings);

  async function toHtml(ctx: Context, view: string, locals: Locals = {}): Promise<string> {
    check(typeof view === 'string', "A view's name", 'a string', view);
    check(isObject(locals), 'The locals', 'an object', locals);
    const data: Data = { __proto__: null, ...settings.locals, ...ctx.state, ...locals };
    try {
      const body = await views.get(view)(data);
      // Read only now, so that the view itself can choose its layout.
      const layout = data.layout ?? settings.layout;
      if (layout === false) return body;
      check(isName(layout), 'The local "layout"', "a view's name or false", layout);
      data.body = body;
      return await views.get(layout)(data);
    } catch (error) {
      // ejs adds the template's path and source to the message, which a client must not see.
      if ((error as { expose?: unknown } | null)?.expose) Object.assign(error!, { expose: false });
      throw error;
    }
  }

  return async function render(ctx, next) {
    const restoreRender = installRenderer(ctx, 'render', async (view, locals) => {
      const html = await toHtml(ctx, view, locals);
      ctx.type = 'html';
      ctx.body = html;
    });
    const restoreToString = installRenderer(ctx, 'renderToString', (view, locals) =>
      toHtml(ctx, view, locals),
    );
    try {
      await next();
    } finally {
      restoreRender();
      restoreToString();
    }
  };
}
