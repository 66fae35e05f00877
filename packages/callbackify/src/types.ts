/** A Node-style callback. With an error, `value` is missing. */
export type Callback<Value> = (error: Error | null, value: Value) => void;

export type AnyFunction = (...args: never[]) => unknown;

/** One signature for each place where the callback can stand, since it may follow optional arguments. */
type WithCallback<
  This,
  Args extends unknown[],
  Value,
  Given extends unknown[] = [],
> = Args extends []
  ? (this: This, ...args: [...Given, callback: Callback<Value>]) => Promise<Value>
  : Args extends [infer Next, ...infer Rest]
    ? WithCallback<This, Rest, Value, [...Given, Next]>
    : '0' extends keyof Args
      ? Args extends [unknown?, ...infer Rest]
        ? WithCallback<This, [], Value, Given> &
            WithCallback<This, Rest, Value, [...Given, Args[0]]>
        : never
      : WithCallback<This, [], Value, [...Given, ...Args]>;

/** `Fn` with an optional last callback. Without one, a promise function keeps its own signatures. */
export type Callbackified<Fn> = Fn extends (this: infer This, ...args: infer Args) => infer Result
  ? WithCallback<This, Args, Awaited<Result>> &
      ([Result] extends [Promise<unknown>]
        ? Fn
        : (this: This, ...args: Args) => Promise<Awaited<Result>>)
  : never;

/** The keys of `Target` that hold functions. */
export type MethodName<Target> = {
  [Key in keyof Target]-?: Target[Key] extends AnyFunction ? Key : never;
}[keyof Target];

/** `Target` with the methods `Name` callbackified. It still passes for a `Target`. */
export type WithCallbacks<Target, Name extends keyof Target> = {
  [Key in Name]: Callbackified<Target[Key]>;
} & Target;
