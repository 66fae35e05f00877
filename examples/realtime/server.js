import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import cors from '@koa/cors';
import Router from '@koa/router';
import classicServer from '@koalition/classic-server';
import attach from '@koalition/socket';
import upload from '@koalition/upload';
import Koa from 'koa';

const page = readFileSync(new URL('index.html', import.meta.url), 'utf8');
const clientFolder = new URL('.', import.meta.resolve('@koalition/socket-client'));
// Other sites whose pages may use this server, over HTTP and over the socket.
const origins = process.env.ORIGINS?.split(',') ?? [];

/** Tells the uploader how much has arrived, whichever way the upload comes. */
function pushProgress(ctx, next) {
  const id = ctx.state.socketId ?? ctx.get('x-socket-id');
  let received = 0;
  let reported = 0;
  // Paused, so that nothing flows until the upload middleware reads.
  ctx.req.pause().on('data', (chunk) => {
    received += chunk.length;
    const percent = Math.floor((100 * received) / ctx.request.length);
    if (percent > reported) sockets.sendTo(id, 'progress', (reported = percent));
  });
  return next();
}

const router = new Router()
  .get('/', (ctx) => {
    ctx.body = page;
  })
  .get('/users/:id', (ctx) => {
    ctx.body = { id: ctx.params.id, transport: ctx.state.transport };
  })
  // This storage describes each file and keeps none. `diskStorage` would keep them.
  .post('/uploads', pushProgress, upload({ storage: ({ size, mime }) => ({ size, mime }) }));

const app = new Koa()
  .use(
    cors({
      origin: (ctx) => origins.find((origin) => origin === ctx.get('origin')) ?? '',
      credentials: true,
    }),
  )
  .use((ctx, next) => {
    // The handshake runs through the app too, and its state becomes the socket's.
    if (ctx.path === '/socket') {
      ctx.state.name = ctx.query.name;
      ctx.assert(typeof ctx.state.name === 'string' && ctx.state.name, 401, 'Give a name');
    }
    return next();
  })
  .use(router.routes())
  .use(classicServer(fileURLToPath(clientFolder), { urlPrefix: '/client' }));

const server = app.listen(Number(process.env.PORT ?? 3000), '127.0.0.1', () => {
  console.log(`Listening on http://127.0.0.1:${server.address().port}`);
});

const sockets = attach(app, server, { origins }).connect((socket) => {
  const { name } = socket.state;
  socket
    .join('lobby')
    .broadcast('notice', `${name} joined`)
    .on('chat', (text) => {
      if (typeof text === 'string') sockets.to('lobby').send('chat', { name, text });
    })
    .on('disconnect', () => sockets.send('notice', `${name} left`));
});

for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => server.close());
