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
    return renderer(chosen ?? view, ...rest);
  };
}

function define(holder: object, method: Method, value: unknown): void {
  Object.defineProperty(holder, method, {
    value,
    writable: true,
    configurable: true,
    enumerable: true,
  });
}

/** Puts `renderer` behind the interceptors that the request is already inside. */
function behindLayers(ctx: object, renderer: Renderer): Renderer {
  for (const layer of layersOf.get(ctx) ?? []) renderer = wrap(ctx, renderer, layer);
  return renderer;
}

/**
 * Sets a render method. The function that it returns puts back an earlier one. With none earlier
 * this one stays, for error pages.
 */
export function installRenderer(ctx: Context, method: Method, renderer: Renderer): () => void {
  const earlier: unknown = Reflect.get(ctx, method);
  define(ctx, method, behindLayers(ctx, renderer));
  return () => {
    if (earlier) define(ctx, method, earlier);
  };
}

function attach(ctx: object, holder: object, method: Method, layer: Layer): void {
  const renderer: unknown = Reflect.get(holder, method);
  if (typeof renderer === 'function') {
    define(holder, method, wrap(ctx, renderer.bind(holder), layer));
    return;
  }
  // The engine comes later. koa-views adds itself only while `ctx.render` is undefined.
  Object.defineProperty(holder, method, {
    configurable: true,
    get: () => undefined,
    set(value: unknown) {
      if (typeof value !== 'function') return;
      define(holder, method, behindLayers(ctx, value.bind(holder)));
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
    attach(ctx, ctx, 'render', layer);
    attach(ctx, ctx, 'renderToString', layer);
    // koa-views has this second name for `ctx.render`.
    attach(ctx, ctx.response, 'render', layer);
    try {
      await next();
    } finally {
      layers.delete(layer);
    }
  };
}
