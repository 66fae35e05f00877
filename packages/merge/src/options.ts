/** Combines two arrays. It is given deep copies, which it may change or return. */
export type ArrayMerger = (first: unknown[], second: unknown[]) => unknown;

export interface MergeOptions {
  /** What two arrays become: both joined, the second, or a function's result. Default: `concat`. */
  arrays?: 'concat' | 'replace' | ArrayMerger | undefined;
  /** Whether `undefined` leaves an earlier value in place. Default: `false`. */
  skipUndefined?: boolean | undefined;
}

export interface Settings {
  arrays: 'concat' | 'replace' | ArrayMerger;
  skipUndefined: boolean;
}

/** Checks the options and applies the defaults. */
export function toSettings(options: MergeOptions = {}): Settings {
  if (typeof options !== 'object' || options === null) {
    throw new TypeError("createMerge: options must be an object such as { arrays: 'replace' }");
  }
  const { arrays = 'concat', skipUndefined = false, ...others } = options;
  const [unknown] = Object.keys(others);
  if (unknown !== undefined) {
    throw new TypeError(
      `createMerge: unknown option ${unknown}; there are arrays and skipUndefined`,
    );
  }
  if (arrays !== 'concat' && arrays !== 'replace' && typeof arrays !== 'function') {
    throw new TypeError("createMerge: arrays must be 'concat', 'replace' or a function");
  }
  if (typeof skipUndefined !== 'boolean') {
    throw new TypeError('createMerge: skipUndefined must be true or false');
  }
  return { arrays, skipUndefined };
}
