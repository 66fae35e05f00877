import type { UploadedFile } from '@koalition/common';
import type { Storage, StorageContext } from '../workflows/workflow.js';

/** Gives what the storage would, or `undefined` if it has left the file where it was. */
type Mover = (file: UploadedFile, context: StorageContext) => Promise<object | undefined>;

/**
 * Quicker forms of the built-in storages that take the file away, which saves removing it. Only a
 * workflow uses them: code that calls a storage itself may want the file afterwards.
 */
export const movers = new WeakMap<Storage, Mover>();
