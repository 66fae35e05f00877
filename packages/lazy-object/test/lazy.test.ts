import { expect, jest, test } from '@jest/globals';
import lazy from '@koalition/lazy-object';

test.each([1, undefined, null])('%p is computed on first read, and kept', (value) => {
  const getter = jest.fn(() => value);
  const object = lazy({ a: getter });
  expect([Object.keys(object), 'a' in object]).toEqual([['a'], true]);
  expect(getter).not.toHaveBeenCalled();
  expect([object.a, object.a]).toEqual([value, value]);
  expect(getter).toHaveBeenCalledTimes(1);
});

test('properties can be written, before and after a read, and deleted', () => {
  const unread = jest.fn(() => 1);
  const object: any = lazy({ a: unread, b: () => 2, c: () => 3 });
  object.a = 10;
  object.b += 10;
  delete object.c;
  expect(JSON.stringify(object)).toBe('{"a":10,"b":12}');
  expect(unread).not.toHaveBeenCalled();
});

test('a throw is not kept', () => {
  const object = lazy({ parsed: (self) => JSON.parse(self.text) }, { text: '{' });
  expect(() => object.parsed).toThrow('JSON');
  object.text = '1';
  expect(object.parsed).toBe(1);
});

test('a getter gets the object, as its argument and as `this`', () => {
  const object = lazy(
    {
      c() {
        return this.b + 1;
      },
      b: ({ a }) => a + 1,
    },
    { a: 1 },
  );
  expect({ ...object }).toEqual({ a: 1, b: 2, c: 3 });
});

test('a loop is an error that names its members, and can be mended', () => {
  const b = Symbol('b');
  const object = lazy({ top: (it) => it.a, a: (it) => it[b], [b]: (it) => it.a });
  expect(() => object.top).toThrow('in a loop: a -> Symbol(b) -> a');
  object[b] = 1;
  expect(object.top).toBe(1);
});

test('a frozen object computes once, and refuses writes', () => {
  const object: any = Object.freeze(lazy({ list: () => [] }));
  expect(object.list).toBe(object.list);
  expect(() => (object.list = 1)).toThrow('Cannot assign to list of a frozen object');
});

test('symbols and names of Object.prototype are keys like any other', () => {
  const key = Symbol('key');
  const object = lazy({ [key]: () => 1, ['__proto__']: () => 2 }, JSON.parse('{"constructor":3}'));
  expect([object[key], object.__proto__, object.constructor]).toEqual([1, 2, 3]);
  expect(Object.getPrototypeOf(object)).toBe(Object.prototype);
});

test('getters win over the base, which is left alone', () => {
  const base = Object.freeze({ a: 1, b: 1 });
  const object = lazy({ a: () => 2 }, base);
  object.b = 3;
  expect([{ ...object }, base]).toEqual([
    { a: 2, b: 3 },
    { a: 1, b: 1 },
  ]);
});

test('a lazy base stays lazy, and its getters see the new object', () => {
  const url = jest.fn((self: any) => `//${self.host}`);
  const base = lazy({ host: () => 'base', url });
  const object = lazy({ host: () => 'new' }, base);
  expect(url).not.toHaveBeenCalled();
  expect([object.url, base.url]).toEqual(['//new', '//base']);
});

test('what a lazy base has already computed or been given comes along', () => {
  const base = lazy({ read: () => ({}), written: () => 1 });
  const { read } = base;
  base.written = 2;
  const object = lazy({}, base);
  base.written = 3;
  expect(object.read).toBe(read);
  expect(object.written).toBe(2);
});

test('the methods of a base still work', () => {
  class Base {
    name = 'a';
    shout() {
      return this.name.toUpperCase();
    }
  }
  expect(lazy({ name: () => 'b' }, new Base()).shout()).toBe('B');
});

test.each([
  [undefined, undefined, 'getters must be an object'],
  [() => {}, undefined, 'getters must be an object'],
  [{}, [], 'base must be an object'],
  [{ port: 80 }, undefined, 'The getter of port must be a function'],
])('%p with %p is refused', (getters: any, base: any, message) => {
  expect(() => lazy(getters, base)).toThrow(message);
});
