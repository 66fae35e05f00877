import type { Merged } from './merged.js';
import { toSettings, type MergeOptions } from './options.js';
import { Walk } from './walk.js';

/** `merge`, or a variant of it. */
export type Merge<Options extends MergeOptions = {}> = <Values extends readonly unknown[]>(
  ...values: Values
) => Merged<Values, Options>;

/** Makes a variant of `merge`. A wrong option throws a TypeError. */
export function createMerge<const Options extends MergeOptions = {}>(
  options?: Options & MergeOptions & Record<Exclude<keyof Options, keyof MergeOptions>, never>,
): Merge<Options> {
  const settings = toSettings(options);
  return function merge(...values: unknown[]) {
    if (values.length === 0) return {};
    if (values.length === 1) return new Walk(settings).copy(values[0]);
    return values.reduce((result, value) => new Walk(settings).merge(result, value));
  } as Merge<Options>;
}
