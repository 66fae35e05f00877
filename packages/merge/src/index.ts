import { createMerge } from './merge.js';

/**
 * Merges values deeply, from the left. Plain objects are merged, arrays are joined, and otherwise
 * the later value wins. The inputs stay as they are, and the result shares no plain object or array
 * with them. Nesting deeper than 1,000 levels throws a RangeError.
 */
const merge = Object.assign(createMerge(), { createMerge });

export { createMerge, merge as default, merge as 'module.exports' };
export type { Merge } from './merge.js';
export type { Merged } from './merged.js';
export type { ArrayMerger, MergeOptions } from './options.js';
