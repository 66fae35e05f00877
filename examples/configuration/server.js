import { fileURLToPath } from 'node:url';
import { assignLazy } from '@koalition/lazy-object';
import Koa from 'koa';
import { loadConfig } from './config.js';

const file = process.argv[2] ?? fileURLToPath(new URL('settings.json', import.meta.url));

void loadConfig(file, process.env, (error, config) => {
  if (error) {
    console.error(error.message);
    process.exitCode = 1;
    return;
  }

  const app = new Koa();
  // Computed once for each request that reads it, and never seen by another.
  assignLazy(app.context, 'visitor', (ctx) => ctx.URL.searchParams.get('name') ?? 'stranger');

  app.use((ctx) => {
    if (ctx.path === '/') ctx.body = `Welcome to ${config.site.name}, ${ctx.visitor}.`;
    if (ctx.path === '/price') ctx.body = config.money.format(1234.5);
    if (ctx.path === '/settings') ctx.body = config.site;
  });

  const { host, port } = config.server;
  const server = app.listen(port, host, () => {
    console.log(`Listening on http://${host}:${server.address().port}`);
  });
});
