import type { Listing, ListingOptions } from '@koalition/classic-server';
import type { UploadSettings } from '../settings.js';
import { thumbnailUrl } from '../thumbnails/thumbnails.js';
import { OWN } from './assets.js';
import { escape, icon, readAsset } from './html.js';
import { textFor } from './language.js';
import type { Messages } from './messages.js';

const ICONS = {
  list: 'M4 6h16M4 12h16M4 18h16',
  grid: 'M4 4h6v6H4zM14 4h6v6h-6zM4 14h6v6H4zM14 14h6v6h-6z',
  upload: 'm7 9 5-5 5 5M12 4v12M5 20h14',
};

/** What the visitor chose last, or else a grid where most files are pictures. */
function viewFor({ entries }: Listing, chosen: string | undefined): string {
  if (chosen === 'list' || chosen === 'grid') return chosen;
  const files = entries.filter((entry) => entry.type === 'file');
  return files.filter(thumbnailUrl).length > files.length / 2 ? 'grid' : 'list';
}

/** Radio buttons, which the style sheet reads: the switch needs no script. */
function viewSwitch(text: Messages, current: string): string {
  const choices = (['list', 'grid'] as const).map(
    (view) => `<label class="button" title="${text[view]}">
      <input type="radio" name="view" value="${view}" aria-label="${text[view]}"
        autocomplete="off" ${view === current ? 'checked' : ''}>${icon(ICONS[view])}
    </label>`,
  );
  return `<div id="view" role="radiogroup" aria-label="${text.view}">${choices.join('')}</div>`;
}

/** A plain form, which the scripts in `assets/upload` take over. */
function dropZone(text: Messages, listing: Listing, upload: UploadSettings): string {
  const { maxSize, types = [] } = upload;
  const rules = [text.upTo(maxSize), types.join(', ')].filter(Boolean).join(' · ');
  const settings = {
    own: `${listing.breadcrumbs[0]!.href}${OWN}/`,
    folder: listing.path.split('/').map(encodeURIComponent).join('/'),
    text: text.transfer,
  };
  return `
    <form id="drop" action="./" method="post" enctype="multipart/form-data"
      data-settings="${escape(JSON.stringify(settings))}">
      <label>
        ${icon(ICONS.upload)}
        <span><strong>${text.choose}</strong> <span class="hint">${text.orDrop}</span>
          <small>${escape(rules)}</small></span>
        <input type="file" name="file" multiple required>
      </label>
      <button class="button">${text.send}</button>
    </form>
    <ul id="transfers" aria-label="${text.transfers}"></ul>`;
}

/** Adds thumbnails and a grid view to the classic server's page, and with --upload a drop zone. */
export function extendListing(upload?: UploadSettings): ListingOptions['extend'] {
  const style = readAsset('view.css') + (upload ? readAsset('upload.css') : '');
  const script = readAsset('listing.js');

  return (listing, ctx) => {
    const text = textFor(ctx);
    return {
      style,
      script,
      thumbnail: thumbnailUrl,
      toolbar: viewSwitch(text, viewFor(listing, ctx.cookies.get('koalition-view'))),
      aboveEntries: upload && dropZone(text, listing, upload),
    };
  };
}
