import acceptLanguage from '@koalition/accept-language';
import classicServer, { ejsRenderer } from '@koalition/classic-server';
import Koa from 'koa';
import { messages } from './messages.js';

const app = new Koa();

// A link's ?lang= comes first, then the cookie that remembers it, then the browser's languages.
app.use(acceptLanguage({ supported: Object.keys(messages), query: 'lang', cookie: 'lang' }));
app.use((ctx, next) => {
  if (ctx.query.lang) ctx.cookies.set('lang', ctx.state.language, { sameSite: 'lax' });
  return next();
});

app.use(
  classicServer(new URL('site', import.meta.url), {
    index: 'index.ejs',
    extensions: ['ejs'],
    // /about is about.fr.ejs for a reader of French.
    multiViews: true,
    showDirContents: false,
    urlsReserved: ['/partials'],
    template: {
      ext: ['ejs'],
      render: ejsRenderer((ctx) => ({ messages, text: messages[ctx.state.language] })),
    },
  }),
);

const server = app.listen(Number(process.env.PORT ?? 3000), '127.0.0.1', () => {
  console.log(`http://127.0.0.1:${server.address().port}/`);
});
