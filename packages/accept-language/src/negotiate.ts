import { localeOf, nearest, type Locale } from './cldr.js';
import { readRanges, type Range } from './parse.js';
import { isRefused } from './refusal.js';
import { covers, equals, fold, readTag, type Tag } from './tag.js';

/** A supported language. */
export interface Offer {
  name: string;
  tag: Tag;
  locale: Locale | null;
}

interface Wish extends Range {
  locale: Locale | null;
}

/** CLDR look-ups are slow, so entries of a header after this many match by spelling alone. */
const MAX_LOOK_UPS = 32;

export function toOffers(supported: readonly string[]): Offer[] {
  return supported.flatMap((name) => {
    const tag = readTag(name.toLowerCase());
    return tag ? [{ name, tag, locale: localeOf(tag) }] : [];
  });
}

function toWishes(ranges: Range[]): Wish[] {
  return ranges.map((range, index) => {
    const tag = fold(range);
    const locale = index < MAX_LOOK_UPS && tag.code !== '*' ? localeOf(tag) : null;
    const { code, script, region, rest } = tag;
    return { code, script, region, rest, quality: range.quality, locale };
  });
}

// A code of one letter only introduces a name: `x-pirate` and `x-elvish` share no language.
const sameLanguage = (wish: Wish, offer: Offer) =>
  (wish.code.length > 1 ? wish.code === offer.tag.code : covers(wish, offer.tag)) ||
  (wish.locale !== null && wish.locale.modern.code === offer.locale?.modern.code);

// These two let a range cover an offer under another name: `iw` covers `he`, `zh-Hant` `zh-TW`.
const asRange = (wish: Wish): Range =>
  wish.locale ? { ...wish.locale.modern, rest: wish.rest, quality: wish.quality } : wish;
const asTag = ({ tag, locale }: Offer): Tag =>
  locale ? { ...locale.modern, script: locale.likely.script, rest: tag.rest } : tag;

/** Of offers that are one locale to CLDR (`ca`, `ca-ES`, `ca-valencia`), the one to serve. */
function bestSpelling(offers: Offer[], wishes: Wish[]): Offer | undefined {
  for (const wish of wishes) {
    const offer =
      offers.find(({ tag }) => equals(wish, tag)) ??
      offers.find((it) => wish.rest && wish.rest === it.tag.rest && sameLanguage(wish, it));
    if (offer) return offer;
  }
  return offers.find(({ tag }) => !tag.rest) ?? offers[0];
}

function bestOffer(offers: Offer[], wishes: Wish[]): Offer | undefined {
  const ids: string[] = [];
  for (const { locale } of offers) if (locale) ids.push(locale.id);
  // The matcher marks a wish down for each one before it, so those that nothing fits are left out.
  const wanted: string[] = [];
  for (const wish of wishes) {
    const exact = offers.find(({ tag }) => equals(wish, tag));
    if (exact && wanted.length === 0) return exact;
    const id = (exact ?? wish).locale?.id;
    const isOffered = id !== undefined && ids.includes(id);
    if (id && !wanted.includes(id) && (isOffered || nearest([id], ids))) wanted.push(id);
    // To CLDR `en-US` is `en`, and no later wish can beat a perfect fit.
    if (exact || isOffered) break;
  }
  if (wanted.length > 0) {
    const id = ids.includes(wanted[0]!) ? wanted[0] : nearest(wanted, ids);
    const alike = offers.filter(({ locale }) => locale?.id === id);
    return bestSpelling(alike, wishes);
  }
  // The reader's language in another script is still better than one that they never named.
  for (const wish of wishes) {
    const offer = offers.find((it) => sameLanguage(wish, it));
    if (offer) return offer;
  }
  return undefined;
}

/** The offer that is spelled as the first range is. It needs no CLDR. */
function firstChoice(offers: Offer[], ranges: Range[]): Offer | undefined {
  const first = fold(ranges[0]!);
  return offers.find(({ tag }) => equals(first, tag));
}

/** The name of the offer that fits `header` best, or `null`. */
export function negotiate(allOffers: Offer[], header: string): string | null {
  const written = readRanges(header);
  if (written.length === 0) return null;
  const refusesNothing = written.at(-1)!.quality > 0;
  const first = refusesNothing && firstChoice(allOffers, written);
  if (first) return first.name;

  const entries = toWishes(written);
  if (refusesNothing && entries.every(({ code }) => code !== '*')) {
    return bestOffer(allOffers, entries)?.name ?? null;
  }

  const named = entries.filter(({ code }) => code !== '*');
  const wishes = named.filter(({ quality }) => quality > 0);
  const ranges = named.map(asRange);
  const any = entries.findLast(({ code }) => code === '*');

  const offers = allOffers.filter(
    (offer) =>
      !isRefused(offer.tag, named) &&
      !isRefused(asTag(offer), ranges) &&
      (any?.quality !== 0 || wishes.some((wish) => sameLanguage(wish, offer))),
  );
  if (!any?.quality) return bestOffer(offers, wishes)?.name ?? null;

  // RFC 4647, section 3.3.1: `*` stands for the languages that no other range covers.
  const preferred = wishes.filter(({ quality }) => quality >= any.quality);
  const isUnnamed = (tag: Tag) => !ranges.some((range) => covers(range, tag));
  const offer =
    bestOffer(offers, preferred) ??
    offers.find((it) => isUnnamed(asTag(it))) ??
    bestOffer(offers, wishes);
  return offer?.name ?? null;
}
