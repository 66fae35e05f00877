import { decodeText } from '../charset.js';
import { skipUnreadable } from '../errors.js';
import { readStart } from '../file-chunks.js';
import type { Child } from '../folders.js';
import type { Place } from '../permitted-path.js';
import type { FileSettings } from '../settings.js';
import type { Listing } from './types.js';

const NOTE = /^(header|readme)(\.(txt|md|markdown|html?))?$/i;
const LONGEST_NOTE = 128 * 1024;
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', nbsp: '\u00a0' };

const isHtml = (name: string) => /\.html?$/i.test(name);

/** The words of an HTML file. The result is shown as text, so safety does not rest on this. */
function textOf(html: string): string {
  return html
    .replace(/<!--[^]*?(-->|$)|<(script|style|title)\b[^]*?(<\/\2\s*>|$)/gi, '')
    .replace(/\s+/g, ' ')
    .replace(/<(br|\/(p|div|li|tr|h\d))\b[^<>]*> ?/gi, '\n')
    .replace(/<[a-z/!][^<>]*>/gi, '')
    .replace(/&(?:#(\d+|x[\da-f]+)|([a-z]+));/gi, (entity, number?: string, name?: string) => {
      if (name) return Object.hasOwn(ENTITIES, name) ? ENTITIES[name]! : entity;
      const code = Number(`0${number}`);
      return code <= 0x10ffff ? String.fromCodePoint(code) : entity;
    });
}

async function readNote(settings: FileSettings, folder: Place, name: string) {
  const file = await settings.paths.find([...folder.segments, name]);
  if (file?.kind !== 'file') return undefined;
  const opened = await settings.paths.open(file).catch(skipUnreadable);
  if (!opened) return undefined;
  try {
    const { size } = opened.stats;
    const cut = size > LONGEST_NOTE;
    const bytes = await readStart(opened.handle, Math.min(size, LONGEST_NOTE));
    const text = decodeText(bytes, name, { legacy: settings.charset, cut }).replace(/\r\n?/g, '\n');
    return (isHtml(name) ? textOf(text).trim() : text.trimEnd()) + (cut ? '…' : '');
  } finally {
    await opened.handle.close();
  }
}

/** The text of a folder's HEADER and README. A plain file is preferred to an HTML one. */
export async function readNotes(
  settings: FileSettings,
  folder: Place,
  children: readonly Child[],
): Promise<Pick<Listing, 'header' | 'readme'>> {
  const notes = { header: null as string | null, readme: null as string | null };
  const names = children.filter((child) => NOTE.test(child.name)).map((child) => child.name);
  for (const name of names.sort((a, b) => Number(isHtml(a)) - Number(isHtml(b)))) {
    const role = /^h/i.test(name) ? 'header' : 'readme';
    notes[role] ??= (await readNote(settings, folder, name)) || null;
  }
  return notes;
}
