import type { MergeOptions } from './options.js';

/** Built-in objects that are kept whole. Maps, Sets, Promises and Buffers have a tag. */
type Whole =
  | Function
  | Date
  | RegExp
  | Error
  | { readonly [Symbol.toStringTag]: string }
  | ReadonlyMap<unknown, unknown>
  | ReadonlySet<unknown>;
type List = readonly unknown[];
type Flat<T> = { [K in keyof T]: T[K] } & {};

/** The keys of `T` that are sure to be there. An index signature promises none. */
type SureKeys<T> = keyof { [K in keyof T as {} extends Pick<T, K> ? never : K]: 0 };

// Types do not tell a class from an interface. When one with methods comes second, taking it whole
// is right for the class, and for the interface claims no key that is missing.
type HasMethods<T> = T extends Record<string, unknown> | List
  ? false
  : keyof { [K in keyof T as T[K] extends Function ? K : never]: 0 } extends never
    ? false
    : true;

type AsObject<T> = T extends List ? { [index: number]: T[number] } : T;

type Option<Options, Name extends keyof MergeOptions> = Name extends keyof Options
  ? Options[Name]
  : undefined;

type Arrays<A extends List, B extends List, How> = How extends 'replace'
  ? B
  : How extends (...args: never) => infer Result
    ? Result
    : (A[number] | B[number])[];

type Skipping<A, Skip> = Skip extends true ? A : undefined;

/** The value under `K`, which either object may lack. */
type Value<A, B, K, Options> = K extends keyof B
  ? K extends keyof A
    ? | Pair<Required<A>[K], Required<B>[K], Options>
      | (K extends SureKeys<B> ? never : Required<A>[K])
      | (K extends SureKeys<A> ? never : Required<B>[K])
    : B[K]
  : A[K & keyof A];

/** Has the keys of both, optional where neither is sure to have one. */
type Shape<A, B> = { [K in keyof A]: 0 } & { [K in keyof B]: 0 };

type Objects<A, B, Options, Keys = Shape<A, B>> = Flat<{
  -readonly [K in keyof Keys]: Value<A, B, K, Options>;
}>;

type Pair<A, B, Options> = 0 extends 1 & (A | B)
  ? A | B
  : B extends undefined
    ? Skipping<A, Option<Options, 'skipUndefined'>>
    : B extends Whole
      ? B
      : B extends object
        ? HasMethods<B> extends true
          ? B
          : A extends Whole
            ? B
            : A extends object
              ? [A, B] extends [List, List]
                ? Arrays<A & List, B & List, Option<Options, 'arrays'>>
                : Objects<AsObject<A>, AsObject<B>, Options>
              : B
        : B;

type Fold<Result, Values extends List, Options> = Values extends readonly []
  ? Result
  : Values extends readonly [infer Next, ...infer Rest]
    ? Fold<Pair<Result, Next, Options>, Rest, Options>
    : Values extends readonly [...infer Rest, infer Last]
      ? Pair<Fold<Result, Rest, Options>, Last, Options>
      : Result | Pair<Result, Values[number], Options>;

/** The type that merging `Values`, a tuple or an array, gives. */
export type Merged<
  Values extends List,
  Options extends MergeOptions = {},
> = Values extends readonly []
  ? {}
  : Values extends readonly [infer First, ...infer Rest]
    ? Fold<First, Rest, Options>
    : Fold<Values[number], Values, Options>;
