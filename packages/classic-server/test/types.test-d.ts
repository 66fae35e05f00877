import Router from '@koa/router';
import classicServer, { ejsRenderer, sendFile, type Located } from '@koalition/classic-server';
import Koa from 'koa';

const files = classicServer(new URL('public', import.meta.url), {
  template: { ext: ['ejs'], render: ejsRenderer((ctx) => ({ path: ctx.path })) },
  setHeaders: (res, path, stats) => res.setHeader('X-File', `${path} ${stats.size}`),
  listing: { extend: ({ total }, ctx) => ({ toolbar: `${total} ${ctx.method}` }) },
});
new Koa().use(files);
new Koa<{ user: string }, { db: number }>().use(files);
new Router().get('/:name', (ctx) => sendFile(ctx, ctx.params.name!, { root: '.', download: true }));
(await files.locate('/')) satisfies Located | undefined;

classicServer('.', { template: { render: undefined, ext: [] } });
// @ts-expect-error -- durations are milliseconds
classicServer('.', { maxAge: '1d' });
// @ts-expect-error -- not one of the choices
classicServer('.', { dotfiles: 'deny' });
