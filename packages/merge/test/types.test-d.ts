import merge, { createMerge, type Merged } from '@koalition/merge';

type Same<A, B> = 0 extends 1 & A ? false : [A, B] extends [B, A] ? true : false;
declare function typeOf<A>(value: A): {
  is<B>(...proof: Same<A, B> extends true ? [] : [never]): void;
};
declare function some<T>(): T;

typeOf(merge({ a: 1, n: { x: 1 } }, { b: '', n: { y: '' } }, { a: true as boolean })).is<{
  a: boolean;
  b: string;
  n: { x: number; y: string };
}>();
typeOf(merge({ list: [1] }, { list: [''] })).is<{ list: (number | string)[] }>();
typeOf(merge({ a: 1 }, null)).is<null>();
typeOf(merge({ a: 1 }, { a: undefined })).is<{ a: undefined }>();
typeOf(merge({ a: { b: 1 } }, { a: new Date() })).is<{ a: Date }>();
typeOf(merge(new Map<string, number>(), { a: 1 })).is<{ a: number }>();
typeOf(merge({ a: 1 }, Buffer.from('')).length).is<number>();
typeOf(merge({ a: 1 }, { run() {} }).a).is<number>();
typeOf(merge([1], { a: '' }).a).is<string>();
typeOf(merge({ a: 1 })).is<{ a: number }>();
typeOf(merge({ a: 1 }, some<unknown>())).is<unknown>();
merge({ a: 1 }, JSON.parse('')).anything satisfies string;
// @ts-expect-error Neither has this key.
typeOf(merge({ a: 1 }, { b: 1 }).c);
// @ts-expect-error The second wins.
typeOf(merge({ a: 1 }, { a: '' })).is<{ a: number }>();

declare class Client {
  send(): void;
}
typeOf(merge({ a: 1 }, new Client())).is<Client>();
// @ts-expect-error An instance is not merged.
typeOf(merge({ a: 1 }, new Client()).a);

interface Config {
  port: number;
  name?: string;
  tls: { on: boolean; ciphers: string[] };
  log(text: string): void;
}
merge(some<Config>(), { port: 1 }) satisfies Config;
merge(some<Config>(), some<Partial<Config>>()) satisfies Config;
merge(some<Config>(), some<{ tls?: { on?: boolean } }>()) satisfies Config;
merge(some<Config>(), ...some<Partial<Config>[]>()) satisfies Config;
merge(some<Config>(), ...some<Partial<Config>[]>(), { extra: 1 }).extra satisfies number;
typeOf(merge(some<{ a?: 1; b: 1; c?: 1 }>(), some<{ a: 2; b?: 2; c?: 2 }>())).is<{
  a: 2;
  b: 1 | 2;
  c?: 1 | 2;
}>();
typeOf(merge({ a: 1 }, some<Record<string, string>>()).a).is<number | string>();
typeOf(merge(some<Record<string, string>>(), { a: 1 }).a).is<number>();

interface Tree {
  children: Tree[];
  parent?: Tree;
}
merge(some<Tree>(), some<Tree>()).parent?.parent?.children satisfies Tree[] | undefined;

typeOf(createMerge({ arrays: 'replace' })([1], [''])).is<string[]>();
typeOf(createMerge({ arrays: (a, b) => a.length + b.length })([1], [''])).is<number>();
typeOf(merge.createMerge({ skipUndefined: true })({ a: 1 }, some<{ a: string | undefined }>())).is<{
  a: number | string;
}>();
typeOf(some<Merged<[{ a: 1 }, { b: 2 }]>>()).is<{ a: 1; b: 2 }>();
// @ts-expect-error There is no such way.
createMerge({ arrays: 'union' });
// @ts-expect-error There is no such option.
createMerge({ arrays: 'concat', clone: false });
