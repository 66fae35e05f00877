import type { Context, DefaultContext, DefaultState, Middleware, ParameterizedContext } from 'koa';
import { check } from './checks.js';

/** Gives the name of the view to render in place of `view`, or `undefined` to keep it. */
export type TemplateInterceptor<State = DefaultState, Custom = DefaultContext> = (
  view: string,
  ctx: ParameterizedContext<State, Custom>,
) => string | undefined | void | PromiseLike<string | undefined | void>;

type Renderer = (view: string, locals?: object, ...rest: unknown[]) => unknown;
type Method = 'render' | 'renderToString';
/** One `interceptTemplate` that a request is passing through. */
type Layer = (view: string) => unknown;

/** The layers that each request is inside at the moment, outermost first. */
const layersOf = new WeakMap<object, Set<Layer>>();

function wrap(ctx: object, renderer: Renderer, layer: Layer): Renderer {
  return async (view, ...rest) => {
    const chosen = layersOf.get(ctx)?.has(layer) ? await layer(view) : undefined;
    check(
      chosen === undefined || typeof chosen === 'string',
      "A template interceptor's result",
      "a view's name or undefined",
      chosen,
    );
    return renderer.call(ctx, chosen ?? view, ...rest);
  };
}

function define(ctx: object, method: Method, value: unknown): void {
  Object.defineProperty(ctx, method, {
    value,
    writable: true,
    configurable: true,
    enumerable: true,
  });
}

/**
 * Sets a render method behind the interceptors that the request is already inside. The function
 * that it returns puts back an earlier one. With none earlier this one stays, for error pages.
 */
export function installRenderer(ctx: Context, method: Method, renderer: Renderer): () => void {
  const earlier: unknown = Reflect.get(ctx, method);
  for (const layer of layersOf.get(ctx) ?? []) renderer = wrap(ctx, renderer, layer);
  define(ctx, method, renderer);
  return () => {
    if (earlier) define(ctx, method, earlier);
  };
}

function attach(ctx: Context, method: Method, layer: Layer): void {
  const renderer: unknown = Reflect.get(ctx, method);
  if (typeof renderer === 'function') {
    define(ctx, method, wrap(ctx, renderer as Renderer, layer));
    return;
  }
  // The engine comes later. koa-views adds itself only while `ctx.render` is undefined.
  Object.defineProperty(ctx, method, {
    configurable: true,
    get: () => undefined,
    set(value: unknown) {
      if (typeof value === 'function') installRenderer(ctx, method, value as Renderer);
    },
  });
}

/**
 * Middleware that changes which view `ctx.render` and `ctx.renderToString` use below it. It may
 * stand before or after the engine, which may also be @koa/ejs or @ladjs/koa-views. Of several
 * interceptors the innermost is asked first.
 */
export function interceptTemplate<State = DefaultState, Custom = DefaultContext>(
  interceptor: TemplateInterceptor<State, Custom>,
): Middleware<State, Custom> {
  check(typeof interceptor === 'function', 'The interceptor', 'a function', interceptor);

  return async function interceptTemplate(ctx, next) {
    const layer: Layer = (view) => interceptor(view, ctx);
    const layers = layersOf.get(ctx) ?? new Set();
    layersOf.set(ctx, layers.add(layer));
    attach(ctx as Context, 'render', layer);
    attach(ctx as Context, 'renderToString', layer);
    try {
      await next();
    } finally {
      layers.delete(layer);
    }
  };
}
