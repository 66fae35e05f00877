import type { AnyFunction } from './types.js';
import { wrap } from './wrap.js';

function isEnumerable(holder: object | null, name: PropertyKey): boolean {
  if (holder === null) return false;
  const own = Object.getOwnPropertyDescriptor(holder, name);
  return own?.enumerable ?? isEnumerable(Object.getPrototypeOf(holder), name);
}

/** The property that replaces a method, or nothing if the method is wrapped already. */
function replacement(target: object, name: PropertyKey): PropertyDescriptor | undefined {
  const method: unknown = Reflect.get(target, name);
  if (typeof method !== 'function') {
    throw new TypeError(`callbackify: the object has no method ${String(name)}`);
  }
  const value = wrap(method as AnyFunction);
  if (value === method) return undefined;

  const own = Object.getOwnPropertyDescriptor(target, name);
  if (own?.writable) return { value };
  if (own ? own.configurable : Object.isExtensible(target)) {
    return { value, writable: true, configurable: true, enumerable: isEnumerable(target, name) };
  }
  throw new TypeError(`callbackify: cannot replace ${String(name)}, which is read-only`);
}

/** Wraps the named methods in place: all of them or, after a TypeError, none. */
export function wrapMethods(target: object, names: readonly PropertyKey[]): object {
  const changes = names.map((name) => ({ name, property: replacement(target, name) }));
  for (const { name, property } of changes) {
    if (property) Object.defineProperty(target, name, property);
  }
  return target;
}
