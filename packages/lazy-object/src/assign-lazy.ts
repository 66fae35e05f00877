import { lazyProperty } from './property.js';

/**
 * Adds a property that is computed on first read and then kept. On a prototype, such as Koa's
 * `app.context`, each object that inherits it gets a value of its own.
 */
export function assignLazy<Target extends object, Key extends PropertyKey, Value, Self = Target>(
  object: Target,
  key: Key,
  getter: (this: Self, self: Self) => Value,
): asserts object is Target & Record<Key, Value> {
  if (Object(object) !== object) {
    throw new TypeError('assignLazy: the first argument must be an object');
  }
  if (!['string', 'number', 'symbol'].includes(typeof key)) {
    throw new TypeError('assignLazy: the key must be a string, a number or a symbol');
  }
  if (!Reflect.defineProperty(object, key, lazyProperty(key, getter))) {
    throw new TypeError(
      `assignLazy: cannot define ${String(key)}; the object or that property is locked`,
    );
  }
}
