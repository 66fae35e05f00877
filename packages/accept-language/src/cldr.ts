import { match as bestFit } from '@formatjs/intl-localematcher';
import { memoize } from './memoize.js';
import { fold, readTag, type Tag } from './tag.js';

/** What CLDR knows of a tag. */
export interface Locale {
  /** The tag under today's codes: `iw` is `he`. */
  modern: Tag;
  /** `modern` with its likely script and region: `zh-tw` is `zh-hant-tw`. */
  likely: Tag;
  /** The language, script and region of `likely`, as the matcher spells them. */
  id: string;
}

const lookUp = memoize((name): Locale | null => {
  // CLDR takes the undetermined language for English, which its speaker did not ask for.
  if (name === 'und') return null;
  try {
    const modern = new Intl.Locale(name);
    const id = modern.maximize().baseName;
    return { modern: fold(readTag(modern.baseName)!), likely: fold(readTag(id)!), id };
  } catch {
    // A legal range need not be a Unicode locale: `i-klingon`. It can still match exactly.
    return null;
  }
});

/** What CLDR knows of a folded tag's language, script and region, if they make a locale. */
export function localeOf({ code, script, region }: Tag): Locale | null {
  return lookUp(code + (script ? `-${script}` : '') + (region ? `-${region}` : ''));
}

/** The id among `offered` that is nearest to `wanted`, in which earlier ids weigh more. */
export function nearest(wanted: string[], offered: string[]): string | undefined {
  return bestFit(wanted, offered, '') || undefined;
}
