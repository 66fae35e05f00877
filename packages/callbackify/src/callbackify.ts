import { wrapMethods } from './methods.js';
import type { AnyFunction, Callbackified, MethodName, WithCallbacks } from './types.js';
import { wrap } from './wrap.js';

/**
 * Gives a function that calls `fn` and returns a promise of its result. If its last argument is a
 * function, that is a Node-style callback: `fn` does not get it, and it is called once, later.
 */
export function callbackify<Fn extends AnyFunction>(fn: Fn): Callbackified<Fn>;
/**
 * Replaces the named methods of `object` with callbackified ones, and returns `object`. If one is
 * missing or read-only, it throws a TypeError and changes nothing.
 */
export function callbackify<Target extends object, Name extends MethodName<Target>>(
  object: Target,
  methodNames: readonly Name[],
): WithCallbacks<Target, Name>;
export function callbackify(target: unknown, methodNames?: readonly PropertyKey[]): unknown {
  if (typeof target === 'function' && methodNames === undefined) return wrap(target as AnyFunction);
  if (Object(target) !== target) {
    const kind = target === null ? 'null' : typeof target;
    throw new TypeError(`callbackify: expected a function or an object, but got ${kind}`);
  }
  if (!Array.isArray(methodNames)) {
    throw new TypeError("callbackify: methodNames must be an array such as ['load', 'save']");
  }
  return wrapMethods(target as object, methodNames);
}
