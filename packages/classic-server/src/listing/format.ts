import { type Messages, messages } from './messages.js';
import type { ListingEntry } from './types.js';

export interface Locale {
  text: Messages;
  number(value: number): string;
  items(count: number): string;
  size(bytes: number): string;
}

const locales = new Map<string, Locale>();

export function localeFor(language: string): Locale {
  let locale = locales.get(language);
  if (locale) return locale;
  const text = messages[language]!;
  const numbers = new Intl.NumberFormat(language, { maximumFractionDigits: 1 });
  const plurals = new Intl.PluralRules(language);
  locale = {
    text,
    number: (value) => numbers.format(value),
    items: (count) => text.items(numbers.format(count), plurals.select(count) === 'one'),
    size(bytes) {
      let unit = 0;
      for (; bytes >= 999.95 && unit < text.units.length - 1; unit++) bytes /= 1000;
      return `${unit === 0 ? bytes : numbers.format(bytes)}\u00a0${text.units[unit]}`;
    },
  };
  locales.set(language, locale);
  return locale;
}

const ICONS: [icon: string, mime: RegExp][] = [
  ['image', /^image\//],
  ['audio', /^audio\//],
  ['video', /^video\//],
  ['document', /pdf|epub|msword|ms-excel|ms-powerpoint|officedocument|opendocument|rtf/],
  ['archive', /zip|x-tar|compressed|x-xz|zstd|rar$|iso9660|diskimage|archive/],
  ['code', /html|css|script|json|xml|yaml|toml|x-sh|sql|text\/x-/],
  ['text', /^text\//],
];

/** The name of one of the page's icons. */
export function iconFor({ mime }: ListingEntry): string {
  if (mime === null) return 'folder';
  return ICONS.find(([, pattern]) => pattern.test(mime))?.[0] ?? 'file';
}
