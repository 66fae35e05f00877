import { describe, expect, test } from '@jest/globals';
import koaEjs from '@koa/ejs';
import Router from '@koa/router';
import { interceptHtml, interceptTemplate, render } from '@koalition/render';
import koaViews from '@ladjs/koa-views';
import { tempDir } from '../../../test/helpers/files';
import { site } from './helpers';

const names = ['a', 'a1', 'a2', 'a21', 'error'];
const folder = () =>
  tempDir(Object.fromEntries(names.map((it) => [`${it}.ejs`, `${it} <%= n %>`])));
const add = (suffix) => interceptTemplate(async (view) => view + suffix);
const show = (ctx) => ctx.render('a', { n: ctx.querystring });

// Each sets up an engine for the app, and gives its middleware.
const engines: Record<string, (app, views: string) => any> = {
  render: (_, views) => render({ views }),
  '@koa/ejs': (app, root) => {
    koaEjs(app, { root, viewExt: 'ejs', layout: false });
    return (_, next) => next();
  },
  '@ladjs/koa-views': (_, views) => koaViews(views, { extension: 'ejs' }),
};

describe.each(Object.keys(engines))('with %s', (name) => {
  async function siteWith(list: (engine) => any[]) {
    const result = await site(...list((ctx, next) => engine(ctx, next)));
    const engine = engines[name](result.app, folder());
    return result;
  }

  test.each([
    ['after', (engine) => [engine, add(1), add(2), show]],
    ['before', (engine) => [add(1), add(2), engine, show]],
    ['around', (engine) => [add(1), engine, add(2), show]],
  ])('interceptors %s the engine each run once, innermost first', async (_, list) => {
    const { get } = await siteWith(list);
    const answers = await Promise.all([get('/?x'), get('/?y')]);
    expect(answers.map((it) => it.text)).toEqual(['a21 x', 'a21 y']);
  });

  test("a route's interceptor stays with that route", async () => {
    const router = new Router().get('/one', add(1), show);
    const { get } = await siteWith((engine) => [engine, router.routes(), show]);
    expect((await get('/one?x')).text).toBe('a1 x');
    expect((await get('/?x')).text).toBe('a x');
  });

  test('middleware above is not intercepted', async () => {
    const errorPage = (ctx, next) => next().catch(() => ctx.render('error', { n: 0 }));
    const { get } = await siteWith((engine) => [errorPage, add(9), engine, show]);
    expect((await get()).text).toBe('error 0');
  });

  test('the interceptor gets the context, and undefined keeps the view', async () => {
    const choose = interceptTemplate((_, ctx) => (ctx.path === '/two' ? 'a2' : undefined));
    const { get } = await siteWith((engine) => [engine, choose, show]);
    expect((await get('/two?x')).text).toBe('a2 x');
    expect((await get('/?x')).text).toBe('a x');
  });

  test('interceptHtml gets the chosen view', async () => {
    const shout = interceptHtml((html) => `${html}!`);
    const { get } = await siteWith((engine) => [shout, engine, add(1), show]);
    expect(await get('/?x')).toMatchObject({ text: 'a1 x!', headers: { 'content-length': '5' } });
  });
});

test("koa-views' ctx.response.render is intercepted too, once by each", async () => {
  const engine = koaViews(folder(), { extension: 'ejs' });
  const { get } = await site(add(1), engine, add(2), (ctx) => ctx.response.render('a', { n: 0 }));
  expect((await get()).text).toBe('a21 0');
});

test("an app's interceptor also covers a route's own engine, and renderToString", async () => {
  const { get } = await site(
    render({ views: tempDir() }),
    add(1),
    render({ views: folder() }),
    async (ctx) => (ctx.body = await ctx.renderToString('a', { n: 0 })),
  );
  expect((await get()).text).toBe('a1 0');
});

test('ctx.render stays undefined until an engine assigns it, and its result comes back', async () => {
  const { get } = await site(add(1), add(2), async (ctx: any) => {
    ctx.render ??= function (view, locals, more) {
      return [this.path, view, locals.n, more];
    };
    ctx.body = await ctx.render('a', { n: 1 }, 2);
  });
  expect(JSON.parse((await get('/p')).text)).toEqual(['/p', 'a21', 1, 2]);
});

test.each([
  [null, /result must be a view's name or undefined, not null/],
  ['../a', /is outside/],
])('an interceptor that gives %j fails the request', async (result: any, message) => {
  const choose = interceptTemplate(() => result);
  const { get, errors } = await site(render({ views: folder() }), choose, show);
  expect((await get()).status).toBe(500);
  expect(errors[0].message).toMatch(message);
});

test('needs a function', () => {
  expect(() => interceptTemplate('a' as any)).toThrow("interceptor must be a function, not 'a'");
});
