import type { Stats } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import { Readable } from 'node:stream';
import { create as contentDisposition } from 'content-disposition-2';
import type { Context } from 'koa';
import { setStreamBody } from './disconnect.js';
import { RequestError, skipUnreadable } from './errors.js';
import { readStart, streamParts } from './file-chunks.js';
import type { Folders } from './folders.js';
import type { Place } from './permitted-path.js';
import type { FileSettings } from './settings.js';
import { ZipWriter } from './zip-writer.js';

/** An archive's table of contents stays in memory until its end. */
const MOST_ENTRIES = 200_000;

/** Below this, starting a compressor costs more than it saves. */
const SMALLEST_DEFLATED = 256;

/** So many files of up to this size are read side by side, ahead of their turn. */
const READ_AHEAD = { files: 16, size: 64 * 1024 };

/** Answers with all that may be seen below a folder, except templates, as a zip archive. */
export async function sendZip(
  ctx: Context,
  settings: FileSettings,
  folders: Folders,
  top: Place,
): Promise<void> {
  /** Paths from the root. They take far less memory than places, or lists of names. */
  const members: string[] = [];

  // The walk comes first, so that a folder that is too large gets an error, not half an archive.
  async function walk(folder: Place, ancestors: string[]): Promise<void> {
    const reading = folders.read(folder);
    const children = folder === top ? await reading : await reading.catch(skipUnreadable);
    for (const { name, kind } of children ?? []) {
      if (!ctx.writable) return;
      const segments = [...folder.segments, name];
      const place = kind === 'file' ? undefined : await settings.paths.find(segments);
      if (place && ancestors.includes(place.realPath)) continue; // A link that leads back up.
      if (members.push(segments.join('/')) > MOST_ENTRIES) {
        throw new RequestError(403, `A zip archive can hold ${MOST_ENTRIES} entries at most`);
      }
      if (place?.kind === 'directory') await walk(place, [...ancestors, place.realPath]);
    }
  }
  await walk(top, [top.realPath]);

  ctx.status = 200;
  ctx.type = 'application/zip';
  ctx.set('Content-Disposition', contentDisposition(`${top.name || 'files'}.zip`));
  ctx.set('Cache-Control', 'no-store');
  if (ctx.method === 'HEAD') return;

  const zip = new ZipWriter();
  setStreamBody(ctx, zip.output);
  fill(zip, settings, members, top.segments.length).catch((error: Error) =>
    zip.output.destroy(error),
  );
}

/** A name that no extractor takes for another path, as it would `..\x` or `c:x`. */
function memberName(segments: readonly string[]): string {
  return segments
    .join('/')
    .replaceAll('\\', '%5C')
    .replace(/^([a-z]):/i, '$1%3A');
}

async function fill(
  zip: ZipWriter,
  { paths, typeOf }: FileSettings,
  members: readonly string[],
  depth: number,
): Promise<void> {
  /** Does nothing for a file that has gone or is unreadable. */
  async function withFile<Result>(
    file: Place,
    use: (handle: FileHandle, stats: Stats) => Promise<Result>,
  ): Promise<Result | undefined> {
    const opened = await paths.open(file).catch(skipUnreadable);
    return opened && use(opened.handle, opened.stats).finally(() => opened.handle.close());
  }

  async function lookAhead(member: string) {
    const place = await paths.find(member.split('/'));
    if (place?.kind !== 'file' || place.stats.size > READ_AHEAD.size) return { place };
    const small = await withFile(place, async (handle, stats) => {
      const bytes = await readStart(handle, Math.min(stats.size, READ_AHEAD.size));
      return bytes.length === stats.size ? { bytes, stats } : undefined;
    });
    return { place, small };
  }

  for (let start = 0; start < members.length; start += READ_AHEAD.files) {
    if (zip.output.destroyed) return;
    const batch = members.slice(start, start + READ_AHEAD.files);
    for (const { place, small } of await Promise.all(batch.map(lookAhead))) {
      if (!place || place.kind === 'template') continue;
      const name = memberName(place.segments.slice(depth));
      const add = (stats: Stats, content: Readable) => {
        const compress = stats.size >= SMALLEST_DEFLATED && typeOf(place.name).compressible;
        return zip.addFile(name, stats, content, compress);
      };
      if (place.kind === 'directory') await zip.addFolder(name, place.stats);
      else if (small) await add(small.stats, Readable.from(small.bytes, { objectMode: false }));
      else {
        await withFile(place, (handle, stats) =>
          add(stats, streamParts(handle, [{ start: 0, end: stats.size - 1 }])),
        );
      }
    }
  }
  zip.end();
}
