export type Key = string | symbol;
export type Container = Record<Key, unknown>;

/** Whether `value` is a plain object or array, of any realm. Anything else is kept whole. */
export function isContainer(value: unknown): value is Container {
  if (typeof value !== 'object' || value === null) return false;
  // The commonest arrays are told without getPrototypeOf, which is slow.
  if (Array.isArray(value) && value.constructor === Array) return true;
  const prototype: object | null = Object.getPrototypeOf(value);
  if (prototype === Object.prototype || prototype === null) return true;
  // Each realm's Array.prototype is itself an array, and a subclass's prototype is not.
  if (Array.isArray(value)) return Array.isArray(prototype);
  return Object.getPrototypeOf(prototype) === null && Object.hasOwn(prototype, 'isPrototypeOf');
}

const isEnumerable = (object: Container, key: Key) =>
  Object.prototype.propertyIsEnumerable.call(object, key);

/** The keys that spreading would copy: own and enumerable, symbols too. */
export function keysOf(object: Container): Key[] {
  const keys: Key[] = Object.keys(object);
  for (const symbol of Object.getOwnPropertySymbols(object)) {
    if (isEnumerable(object, symbol)) keys.push(symbol);
  }
  return keys;
}

/** Whether `key` is among the `keys` of `object`. Searching is quicker while they are few. */
export function has(object: Container, keys: Key[], key: Key): boolean {
  if (keys.length > 24) return isEnumerable(object, key);
  for (let i = 0; i < keys.length; i++) if (keys[i] === key) return true;
  return false;
}

/** Adds an own property, also one named `__proto__`, which assignment would make the prototype. */
export function put(object: Container, key: Key, value: unknown): void {
  if (key !== '__proto__') {
    object[key] = value;
    return;
  }
  const descriptor = { value, writable: true, enumerable: true, configurable: true };
  Object.defineProperty(object, key, descriptor);
}
