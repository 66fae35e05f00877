export { callbackify as default, callbackify as 'module.exports' } from './callbackify.js';
export type { Callback, Callbackified, WithCallbacks } from './types.js';
