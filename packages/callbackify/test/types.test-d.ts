import callbackify from '@koalition/callbackify';

const repeat = callbackify(async (text: string, times?: number) => text.repeat(times ?? 1));
void (repeat('a') satisfies Promise<string>);
void (repeat('a', 2, () => {}) satisfies Promise<string>);
void repeat('a', (error, value) => [error satisfies Error | null, value satisfies string]);
void repeat('a', 2, (_error, value) => {
  // @ts-expect-error The value is a string.
  value satisfies number;
});
// @ts-expect-error The text is required.
void repeat(() => {});
// @ts-expect-error The arguments keep their types.
void repeat(1);
// @ts-expect-error The callback must take the result.
void repeat('a', (_error: Error | null, _value: number) => {});

const count = callbackify((...items: string[]) => items.length);
void (count('a', 'b') satisfies Promise<number>);
void count('a', 'b', (_error, value) => value satisfies number);
// @ts-expect-error A plain result becomes a promise.
void (count() satisfies number);

const same = callbackify(async <T>(value: T) => value);
void (same(1) satisfies Promise<number>);

const bound = callbackify(async function (this: { id: number }) {
  return this.id;
});
const owner = { id: 1, bound };
void owner.bound(() => {});
// @ts-expect-error It needs its `this`.
void bound();

declare class Store {
  protected secret: string;
  size: number;
  get(key: string): Promise<Date>;
  clear(): Promise<void>;
}
const store = callbackify(new Store(), ['get']);
store satisfies Store;
void store.get('a', (_error, value) => value satisfies Date);
// @ts-expect-error This method was not named.
void store.clear(() => {});
// @ts-expect-error This is no method.
callbackify(new Store(), ['size']);
// @ts-expect-error An object needs names.
callbackify(new Store());
