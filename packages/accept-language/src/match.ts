import { memoize } from './memoize.js';
import { negotiate, toOffers } from './negotiate.js';
import { checkSupported } from './supported.js';

type Matcher = (header: string) => string | null;

/** `match` for one list of languages, which remembers its answers. */
export function createMatcher(supported: readonly string[]): Matcher {
  const offers = toOffers(supported);
  return memoize((header) => negotiate(offers, header));
}

const MAX_LISTS = 32;
const recent: { list: string[]; matcher: Matcher }[] = [];

// Lists are compared by content, since callers write them inline, and change them between calls.
function matcherFor(supported: readonly string[]): Matcher {
  for (const { list, matcher } of recent) {
    if (list.length === supported.length && list.every((name, i) => name === supported[i])) {
      return matcher;
    }
  }
  checkSupported(supported);
  const matcher = createMatcher(supported);
  if (recent.unshift({ list: [...supported], matcher }) > MAX_LISTS) recent.pop();
  return matcher;
}

/**
 * The entry of `supported` that fits an Accept-Language header best by CLDR's data, or `null`:
 * `zh-TW` finds `zh-Hant`, and `es-MX` finds `es-419`. It honours `*` and `q=0`.
 */
export function match<const Supported extends string>(
  supported: readonly Supported[] | null | undefined,
  header: string | null | undefined,
): Supported | null {
  if (!supported || typeof header !== 'string') return null;
  return matcherFor(supported)(header) as Supported | null;
}
