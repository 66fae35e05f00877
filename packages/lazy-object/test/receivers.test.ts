import { expect, test } from '@jest/globals';
import { assignLazy } from '@koalition/lazy-object';
import fc from 'fast-check';
import Koa from 'koa';
import request from 'supertest';
import { serve } from '../../../test/helpers/servers';

test('it adds or replaces a property in place', () => {
  const object = { a: 1, b: 0 };
  assignLazy(object, 'b', (self) => self.a + 1);
  object.a = 5;
  expect({ ...object }).toEqual({ a: 5, b: 6 });
});

test('a value on app.context belongs to one request, even after a read of app.context', async () => {
  const app = new Koa();
  let calls = 0;
  assignLazy(app.context, 'user', (ctx: any) => `${ctx.req?.url} ${++calls}`);
  expect(app.context.user).toBe('undefined 1');
  app.use((ctx) => {
    if (ctx.path === '/admin') ctx.user = 'admin';
    ctx.body = ctx.path === '/unread' ? [] : [ctx.user, ctx.user];
  });
  const { url } = await serve(app);
  await request(url).get('/a').expect(['/a 2', '/a 2']);
  await request(url).get('/admin').expect(['admin', 'admin']);
  await request(url).get('/unread').expect([]);
  await request(url).get('/b').expect(['/b 3', '/b 3']);
});

test('no order of reads and writes carries a value to another receiver', () => {
  const steps = fc.array(fc.tuple(fc.nat(3), fc.option(fc.string())));
  const property = fc.property(steps, (list) => {
    const root = {};
    const child = Object.create(root);
    const receivers = [root, child, Object.create(root), Object.create(child)];
    assignLazy(root, 'value', (self) => receivers.indexOf(self));
    const expected: unknown[] = [0, 1, 2, 3];
    for (const [index, written] of list) {
      if (written !== null) receivers[index].value = expected[index] = written;
      expect(receivers[index].value).toBe(expected[index]);
    }
  });
  fc.assert(property, { seed: 7 });
});

test('reading the same key of another receiver is no loop', () => {
  const node: any = {};
  assignLazy(node, 'depth', (self: any) => (self.parent ? self.parent.depth + 1 : 0));
  const under = (parent) => Object.assign(Object.create(node), { parent });
  expect(under(under(under(null))).depth).toBe(2);
});

test.each([
  [null, 'a', () => 1, 'must be an object'],
  [{}, undefined, () => 1, 'the key must be'],
  [{}, 'a', 1, 'The getter of a must be a function'],
  [Object.freeze({}), 'a', () => 1, 'cannot define a'],
])('%p, %p, %p is refused', (object: any, key: any, getter: any, message) => {
  expect(() => assignLazy(object, key, getter)).toThrow(message);
});
