import lazy, { assignLazy } from '@koalition/lazy-object';
import Koa from 'koa';

const key = Symbol('key');
const object = lazy(
  { port: () => 80, url: (self) => `//${self.host}:${self.port}`, [key]: () => new Date() },
  { host: 'localhost', port: 'replaced' },
);
object satisfies { host: string; port: number; url: string; [key]: Date };
object.port = 443;
// @ts-expect-error The getter's type wins over the base's.
object.port = '443';
// @ts-expect-error There is no such key.
object.missing satisfies unknown;
// @ts-expect-error The base's properties are typed in a getter.
lazy({ a: (self) => self.host satisfies number }, { host: '' });
// @ts-expect-error A getter is a function.
lazy({ port: 80 });

lazy({
  a: () => 1,
  b() {
    return String(this.a);
  },
}).b satisfies string;

lazy({ a: () => 1, b: (self: { a: number }) => self.a }).b satisfies number;

interface Stated {
  a: number;
  b: string;
}
lazy<Stated>({ a: () => 1, b: (self) => self.a.toFixed() }) satisfies Stated;
// @ts-expect-error With a stated type, siblings are checked.
lazy<Stated>({ a: () => 1, b: (self) => self.a });
lazy<Stated>({
  a: () => 1,
  // @ts-expect-error They are checked on `this` too.
  b() {
    return this.a;
  },
});

const target = { a: 1 };
// @ts-expect-error It is not there yet.
target.b satisfies unknown;
assignLazy(target, 'b', (self) => self.a.toFixed());
lazy.assignLazy(target, key, (self) => self.b.length);
target satisfies { a: number; b: string; [key]: number };
// @ts-expect-error It has the getter's type.
target.b satisfies number;

assignLazy(new Koa().context, 'user', (ctx: Koa.Context) => ctx.get('X-User'));
