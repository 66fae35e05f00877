const MAX_ENTRIES = 1000;
const MAX_KEY_LENGTH = 256;

/** Remembers what `compute` gives. Clients choose the keys, so their size and number are bounded. */
export function memoize<Value extends object | string | null>(
  compute: (key: string) => Value,
): (key: string) => Value {
  const known = new Map<string, Value>();
  return (key) => {
    if (key.length > MAX_KEY_LENGTH) return compute(key);
    let value = known.get(key);
    if (value === undefined) {
      value = compute(key);
      // Starting afresh keeps a hit to one look-up, and the usual keys are soon back.
      if (known.size === MAX_ENTRIES) known.clear();
      known.set(key, value);
    }
    return value;
  };
}
