import { copyProperty, lazyProperty } from './property.js';

/** TypeScript cannot infer a getter's parameter from its siblings' results, so those are loose. */
// oxlint-disable-next-line typescript/no-explicit-any
type Siblings = Record<PropertyKey, any>;

// Declared as a method, so that a getter may state a narrower type for its parameter.
type LooseGetter<Base> = { get(self: Base & Siblings): unknown }['get'];

type Results<Getters> = {
  -readonly [Key in keyof Getters]: Getters[Key] extends (self: never) => infer Value
    ? Value
    : never;
};

type Combined<Values, Base> = Values & {
  -readonly [Key in keyof Base as Exclude<Key, keyof Values>]: Base[Key];
};

function checkObject(name: string, value: unknown, example: string): void {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) {
    throw new TypeError(`lazy: ${name} must be an object, such as ${example}`);
  }
}

/**
 * A new object with the properties of `base`, and one for each of `getters` that is computed on
 * first read and then kept. A getter gets the object, as its argument and as `this`.
 */
export function lazy<
  Getters extends Record<PropertyKey, LooseGetter<Base>>,
  Base extends object = {},
>(getters: Getters & ThisType<Base & Siblings>, base?: Base): Combined<Results<Getters>, Base>;
/** With the type of the values stated, as in `lazy<Values>(…)`, a getter's argument has it too. */
export function lazy<Values extends object, Base extends object = {}>(
  getters: { [Key in keyof Values]: (self: Combined<Values, Base>) => Values[Key] } & ThisType<
    Combined<Values, Base>
  >,
  base?: Base,
): Combined<Values, Base>;
export function lazy(getters: object, base: object = {}): object {
  checkObject('getters', getters, '{ answer: () => 42 }');
  checkObject('base', base, '{ answer: 42 }');
  const result: object = Object.create(Object.getPrototypeOf(base));
  for (const key of Reflect.ownKeys(base)) copyProperty(base, result, key);
  const own: Record<PropertyKey, unknown> = { ...getters };
  for (const key of Reflect.ownKeys(own)) {
    Object.defineProperty(result, key, lazyProperty(key, own[key]));
  }
  return result;
}
