export type Getter = (this: object, self: object) => unknown;

/** For the `get` function of each lazy property, the values that it keeps, by receiver. */
const kept = new WeakMap<object, WeakMap<object, unknown>>();

/** The reads that are being computed, outermost first. */
const reading: { key: PropertyKey; getter: Getter; receiver: object }[] = [];

function compute(receiver: object, key: PropertyKey, getter: Getter): unknown {
  const start = reading.findIndex(
    (read) => read.receiver === receiver && read.key === key && read.getter === getter,
  );
  if (start !== -1) {
    const path = [...reading.slice(start).map((read) => read.key), key].map(String).join(' -> ');
    throw new Error(`Lazy properties depend on each other in a loop: ${path}`);
  }
  reading.push({ key, getter, receiver });
  try {
    return getter.call(receiver, receiver);
  } finally {
    reading.pop();
  }
}

/**
 * A property that computes its value once for each receiver. It never turns into a data property:
 * that would fail on a frozen object, and on a prototype would hand one value to every heir.
 */
export function lazyProperty(key: PropertyKey, getter: unknown): PropertyDescriptor {
  if (typeof getter !== 'function') {
    throw new TypeError(`The getter of ${String(key)} must be a function, such as () => value`);
  }
  const values = new WeakMap<object, unknown>();
  function get(this: object): unknown {
    const known = values.get(this);
    if (known !== undefined || values.has(this)) return known;
    const value = compute(this, key, getter as Getter);
    values.set(this, value);
    return value;
  }
  function set(this: object, value: unknown): void {
    if (Object.isFrozen(this)) {
      throw new TypeError(`Cannot assign to ${String(key)} of a frozen object`);
    }
    values.set(this, value);
  }
  kept.set(get, values);
  return { get, set, enumerable: true, configurable: true };
}

/** Copies an own property without reading it. A lazy one brings its value, if it has one yet. */
export function copyProperty(from: object, to: object, key: PropertyKey): void {
  const property: { get?: object } & Omit<PropertyDescriptor, 'get'> =
    Object.getOwnPropertyDescriptor(from, key)!;
  if ('value' in property) property.writable = true;
  property.configurable = true;
  Object.defineProperty(to, key, property as PropertyDescriptor);

  const values = property.get && kept.get(property.get);
  if (values?.has(from)) values.set(to, values.get(from));
}
