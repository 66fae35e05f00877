import type { AnyFunction } from './types.js';

// A registered symbol, so that two copies of this package know each other's functions.
const CALLBACKIFIED = Symbol.for('koalition.callbackified');

/** A callback takes a falsy error for success. The code is the one that Node gives this case. */
function toError(reason: unknown): unknown {
  if (reason) return reason;
  const error = new Error('Promise was rejected with a falsy value', { cause: reason });
  return Object.assign(error, { code: 'ERR_FALSY_VALUE_REJECTION', reason });
}

function notify(callback: AnyFunction, self: unknown, args: unknown[]): void {
  try {
    Reflect.apply(callback, self, args);
  } catch (error) {
    // Outside the promise chain it is an uncaught exception, as from any other callback.
    queueMicrotask(() => {
      throw error;
    });
  }
}

function attempt(fn: AnyFunction, self: unknown, args: unknown[]): Promise<unknown> {
  try {
    return Promise.resolve(Reflect.apply(fn, self, args));
  } catch (error) {
    return Promise.reject(error);
  }
}

/** `fn` with an optional last callback, or `fn` itself if it has been given one already. */
export function wrap(fn: AnyFunction): AnyFunction {
  // The mark names its owner, so that a function that copied it is not mistaken for wrapped.
  if (Reflect.get(fn, CALLBACKIFIED) === fn) return fn;

  function wrapper(this: unknown, ...args: unknown[]): Promise<unknown> {
    const callback = typeof args.at(-1) === 'function' ? (args.pop() as AnyFunction) : undefined;
    const promise = attempt(fn, this, args);
    if (callback) {
      promise.then(
        (value) => notify(callback, this, [null, value]),
        (reason) => notify(callback, this, [toError(reason)]),
      );
    }
    return promise;
  }

  return Object.defineProperties(wrapper, {
    ...Object.getOwnPropertyDescriptors({ ...(fn as object) }),
    name: { value: fn.name },
    length: { value: fn.length },
    [CALLBACKIFIED]: { value: wrapper },
  });
}
