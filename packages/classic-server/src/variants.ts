import { extname } from 'node:path';
import type { Context } from 'koa';
import { skipUnreadable } from './errors.js';
import type { Folders } from './folders.js';
import { chooseLanguage } from './language.js';
import type { Place } from './permitted-path.js';
import { vary } from './response.js';
import type { Settings } from './settings.js';

/** A file that answers a request, and its language if its name gives one. */
export interface Variant {
  place: Place;
  language?: string | undefined;
}

// Few three-letter codes count, or `app.min.js` and `page.new.html` would be translations.
const TAG = /^([a-z]{2}|ast|ceb|ckb|fil|gsw|haw|kab|yue)(-[a-z]{4})?(-[a-z]{2}|-\d{3})?$/i;
let languageNames: Intl.DisplayNames | undefined;

function isLanguage(tag: string): boolean {
  const language = TAG.exec(tag)?.[1];
  languageNames ??= new Intl.DisplayNames('en', { type: 'language', fallback: 'none' });
  return language !== undefined && languageNames.of(language) !== undefined;
}

/**
 * Picks by language among `page.fr.html` and its like, for the name `page` or `page.html`. When
 * no language suits: the page without a language, else the English one, else the first.
 */
export async function findVariant(
  ctx: Context,
  { paths, extensions }: Settings,
  folders: Folders,
  folder: Place,
  name: string,
): Promise<Variant | undefined> {
  const isPage = (file: string) =>
    /\.html?$/i.test(file) || paths.isTemplate(file) || extensions.includes(extname(file));
  const ownExtension = extname(name);
  const start = `${name.slice(0, name.length - ownExtension.length)}.`;
  const variants: Variant[] = [];

  for (const child of (await folders.read(folder).catch(skipUnreadable)) ?? []) {
    if (child.kind === 'directory' || !child.name.startsWith(start)) continue;
    const extension = extname(child.name);
    const stem = child.name.slice(0, -extension.length);
    const tag = extname(stem).slice(1);
    const bare = stem.slice(0, -tag.length - 1);
    const translates = (bare === name || bare + extension === name) && isLanguage(tag);
    if (!translates && child.name !== name && !(stem === name && isPage(child.name))) continue;
    const place = await paths.find([...folder.segments, child.name]);
    if (!place || place.kind === 'directory') continue;
    variants.push({ place, language: translates ? tag : undefined });
  }

  // In the order of `extensions`, then other pages, then the rest.
  const rank = ({ place }: Variant) => {
    const position = extensions.indexOf(extname(place.name));
    return position === -1 ? extensions.length + Number(!isPage(place.name)) : position;
  };
  variants.sort((a, b) => rank(a) - rank(b));
  const offers = variants.flatMap((variant) => variant.language ?? []);
  if (offers.length === 0) return variants[0];
  vary(ctx, 'Accept-Language');
  const chosen = chooseLanguage(ctx, offers);
  return (
    variants.find(({ language }) => chosen !== undefined && language === chosen) ??
    variants.find(({ language }) => language === undefined) ??
    variants.find(({ language }) => /^en(-|$)/i.test(language!)) ??
    variants[0]
  );
}
