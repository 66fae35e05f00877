import type { Runtime } from './runtime.js';

// On the global object, since the app may import another copy of this package than the primary.
const KEY = Symbol.for('koalition.lipstick.worker');
const registry = globalThis as { [KEY]?: Runtime };

export function currentWorker(): Runtime | undefined {
  return registry[KEY];
}

export function setCurrentWorker(runtime: Runtime): void {
  registry[KEY] = runtime;
}
