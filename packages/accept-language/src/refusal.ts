import type { Range } from './parse.js';
import { covers, type Tag } from './tag.js';

const detail = (tag: Tag) => (tag.script ? 1 : 0) + (tag.region ? 2 : 0) + (tag.rest ? 4 : 0);

/**
 * Whether the folded `ranges` rule `tag` out. The most detailed range that covers it decides, so
 * `en-GB, en;q=0` refuses all English but British. Of two equal ranges, the refusal counts.
 */
export function isRefused(tag: Tag, ranges: readonly Range[]): boolean {
  let refusal = -1;
  let acceptance = -1;
  for (const range of ranges) {
    if (!covers(range, tag)) continue;
    if (range.quality === 0) refusal = Math.max(refusal, detail(range));
    else acceptance = Math.max(acceptance, detail(range));
  }
  return refusal >= 0 && refusal >= acceptance;
}
