import Router from '@koa/router';
import render, {
  type HtmlInterceptor,
  interceptHtml,
  interceptTemplate,
  type RenderOptions,
  type TemplateInterceptor,
  ViewNotFoundError,
} from '@koalition/render';
import Koa from 'koa';

interface State {
  theme: string;
}
interface User {
  name: string;
}
declare const user: User;

const options: RenderOptions = { views: new URL('views', import.meta.url), layout: false };
const themed: TemplateInterceptor<State> = (view, ctx) => `${ctx.state.theme}/${view}`;
const marked: HtmlInterceptor<State> = async (html, ctx) => html + ctx.state.theme;

new Koa<State>()
  .use(render(options))
  .use(interceptTemplate(themed))
  .use(interceptHtml(marked, { maxSize: '1MB' }))
  .use(render.interceptHtml(() => {}))
  .use(async (ctx) => {
    await ctx.render('user', user);
    (await ctx.renderToString('user')) satisfies string;
    // @ts-expect-error A view has a name.
    await ctx.render(user);
  });

new Router().get(
  '/',
  render(options),
  interceptTemplate((view, ctx) => (ctx.query.print ? 'print' : view)),
  interceptHtml((html) => html.trim()),
  (ctx) => ctx.render('home'),
);

declare const error: unknown;
if (error instanceof ViewNotFoundError) error.view satisfies string;

// @ts-expect-error `views` is required.
render({});
// @ts-expect-error Includes have no other root.
render({ views: '.', ejs: { root: '/' } });
// @ts-expect-error The result is text.
interceptHtml((html) => Buffer.from(html));
// @ts-expect-error The state has no such key.
interceptTemplate<State>((_, ctx) => ctx.state.missing);
