import { expect, jest, test } from '@jest/globals';
import callbackify from '@koalition/callbackify';

const makeClass = () =>
  class Store {
    #value = 7;
    static async open() {
      return this.name;
    }
    async get() {
      return this.#value;
    }
  };

test('it replaces the named methods alone, once, and returns the object', async () => {
  const key = Symbol('key');
  const other = async () => {};
  const object = Object.seal({ a: async () => 1, [key]: async () => 2, other });
  expect(callbackify(object, ['a', key])).toBe(object);
  const { a } = object;
  const result = callbackify(Object.freeze(object), ['a']);
  expect([result.a, result.other]).toEqual([a, other]);

  const callback = jest.fn();
  await result.a(callback);
  await (object[key] as any)(callback);
  expect(callback.mock.calls).toEqual([
    [null, 1],
    [null, 2],
  ]);
});

test('an instance changes alone, and gains no visible key', async () => {
  const Store = makeClass();
  const store = callbackify(new Store(), ['get']);
  const callback = jest.fn();
  await store.get(callback);
  await (new Store().get as any)(callback);
  expect(callback.mock.calls).toEqual([[null, 7]]);
  expect(Object.keys(store)).toEqual([]);
});

test('prototypes and static methods work', async () => {
  const Store: any = makeClass();
  callbackify(Store.prototype, ['get']);
  callbackify(Store, ['open']);
  const callback = jest.fn();
  await new Store().get(callback);
  await Store.open(callback);
  expect(callback.mock.calls).toEqual([
    [null, 7],
    [null, 'Store'],
  ]);
});

test('after a wrong name or a read-only method, nothing has changed', () => {
  const good = async () => {};
  const object: any = Object.defineProperty({ good, size: 1 }, 'fixed', { value: good });
  expect(() => callbackify(object, ['good', 'size'])).toThrow('no method size');
  expect(() => callbackify(object, ['good', 'fixed'])).toThrow('cannot replace fixed');
  expect(object.good).toBe(good);
});

test.each([
  [undefined, undefined, 'but got undefined'],
  [null, ['a'], 'but got null'],
  [{}, undefined, 'methodNames must be an array'],
  [() => {}, 'call', 'methodNames must be an array'],
])('%p with %p is refused', (target: any, names: any, message) => {
  expect(() => callbackify(target, names)).toThrow(message);
});
