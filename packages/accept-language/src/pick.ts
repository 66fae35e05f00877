import { parse, type Language } from './parse.js';
import { isRefused } from './refusal.js';
import { checkSupported } from './supported.js';
import { covers, fold, readTag } from './tag.js';

export interface PickOptions {
  /** Compare language codes alone, so that `en-GB` accepts `en` and `en-US`. Default: `false`. */
  loose?: boolean | undefined;
}

/**
 * Goes through the accepted languages by quality, and gives the first entry of `supported` that
 * one of them accepts, or `null`. `en` accepts `en-US`, but not the reverse unless `loose` is set.
 * `*` picks nothing, and what `q=0` refuses is never picked.
 */
export function pick<const Supported extends string>(
  supported: readonly Supported[] | null | undefined,
  header: string | readonly (Partial<Language> & { code: string })[] | null | undefined,
  options?: PickOptions,
): Supported | null {
  if (!supported || !header) return null;
  checkSupported(supported);
  const accepted = Array.isArray(header) ? (header as Language[]) : parse(header as string);
  const ranges = accepted.map((it) => ({ ...fold(it), quality: it.quality ?? 1 }));
  // A caller's own list may be in any order.
  if (accepted === header) ranges.sort((a, b) => b.quality - a.quality);

  const offers = supported.flatMap((name) => {
    const tag = readTag(name.toLowerCase());
    return tag && !isRefused(tag, ranges) ? [{ name, tag }] : [];
  });
  for (const range of ranges) {
    if (range.quality === 0) break;
    const offer = offers.find(({ tag }) =>
      options?.loose ? range.code === tag.code : covers(range, tag),
    );
    if (offer) return offer.name;
  }
  return null;
}
