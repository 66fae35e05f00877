import lipstick from '@koalition/lipstick';
import Koa from 'koa';

const app = new Koa().use((ctx) => {
  ctx.body = 'hello';
});
app.silent = true;

if (lipstick.slot() === undefined) app.listen(0, '127.0.0.1');
else lipstick.listen(app);
