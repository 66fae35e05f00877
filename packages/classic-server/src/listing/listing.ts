import type { Context } from 'koa';
import type { Folders } from '../folders.js';
import { chooseLanguage } from '../language.js';
import type { Place } from '../permitted-path.js';
import { sendText } from '../representation.js';
import { vary } from '../response.js';
import type { Settings } from '../settings.js';
import { Pager } from './entries.js';
import { messages } from './messages.js';
import { readNotes } from './notes.js';
import { pageRenderer } from './page.js';
import { parseView, viewHref } from './query.js';
import type { Listing, ListingOptions } from './types.js';

const LANGUAGES = Object.keys(messages);

/** Gives the function that answers with a folder's listing, as HTML or as JSON. */
export function listingSender(
  settings: Settings,
  folders: Folders,
  options: ListingOptions,
): (ctx: Context, folder: Place) => Promise<void> {
  const pager = new Pager(settings, options.pageSize ?? 500);
  const renderPage = pageRenderer(options);

  async function describe(ctx: Context, folder: Place): Promise<Listing> {
    const view = parseView(ctx.querystring);
    const children = await folders.read(folder);
    const [{ entries, total, page, pages }, notes] = await Promise.all([
      pager.page(folder, children, view),
      readNotes(settings, folder, options.notes === false ? [] : children),
    ]);
    const { segments } = folder;
    return {
      path: ['', ...segments, ''].join('/'),
      breadcrumbs: ['/', ...segments].map((name, depth) => ({
        name,
        href: '../'.repeat(segments.length - depth) || './',
      })),
      entries,
      total,
      ...view,
      page,
      pages,
      previous: page > 1 ? viewHref({ ...view, page: page - 1 }) : null,
      next: page < pages ? viewHref({ ...view, page: page + 1 }) : null,
      zip: settings.zip ? '?zip' : null,
      ...notes,
      language: chooseLanguage(ctx, LANGUAGES) ?? 'en',
    };
  }

  return async (ctx, folder) => {
    const listing = await describe(ctx, folder);
    vary(ctx, 'Accept, Accept-Language');
    ctx.set('X-Content-Type-Options', 'nosniff');
    if (ctx.accepts('text/html', 'application/json') === 'application/json') {
      await sendText(ctx, settings, 'application/json', JSON.stringify(listing));
    } else {
      await sendText(ctx, settings, 'text/html', await renderPage(listing, ctx));
    }
  };
}
