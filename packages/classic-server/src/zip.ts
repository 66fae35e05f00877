import { once } from 'node:events';
import type { PassThrough } from 'node:stream';
import { create as contentDisposition } from 'content-disposition';
import type { Context } from 'koa';
import { ZipFile } from 'yazl';
import { setStreamBody } from './disconnect.js';
import { RequestError, skipUnreadable } from './errors.js';
import { streamParts } from './file-chunks.js';
import type { Folders } from './folders.js';
import type { Place } from './permitted-path.js';
import type { FileSettings } from './settings.js';

/** An archive's table of contents stays in memory until its end. */
const MOST_ENTRIES = 200_000;

/** Below this, starting a compressor costs more than it saves. */
const SMALLEST_DEFLATED = 256;

/** Answers with all that may be seen below a folder, except templates, as a zip archive. */
export async function sendZip(
  ctx: Context,
  settings: FileSettings,
  folders: Folders,
  top: Place,
): Promise<void> {
  const members: (readonly string[])[] = [];

  // The walk comes first, so that a folder that is too large gets an error, not half an archive.
  async function walk(folder: Place, ancestors: string[]): Promise<void> {
    const reading = folders.read(folder);
    const children = folder === top ? await reading : await reading.catch(skipUnreadable);
    for (const { name, kind } of children ?? []) {
      if (!ctx.writable) return;
      const segments = [...folder.segments, name];
      const place = kind === 'file' ? undefined : await settings.paths.find(segments);
      if (place && ancestors.includes(place.realPath)) continue; // A link that leads back up.
      if (members.push(segments) > MOST_ENTRIES) {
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

  const zip = new ZipFile();
  const output = zip.outputStream as PassThrough;
  const closed = new AbortController();
  const fail = (error: Error) => void output.destroy(error);
  // Koa listens for errors only once it starts to send; one that comes earlier stays on the stream.
  output.on('error', () => {}).once('close', () => closed.abort());
  zip.on('error', fail);
  setStreamBody(ctx, output);

  async function fill(): Promise<void> {
    for (const segments of members) {
      if (closed.signal.aborted) return;
      const place = await settings.paths.find(segments);
      const name = memberName(segments.slice(top.segments.length));
      if (place?.kind === 'directory') zip.addEmptyDirectory(name, { mtime: place.stats.mtime });
      else if (place?.kind === 'file') await addFile(zip, settings, place, name, closed.signal);
    }
    zip.end();
  }
  fill().catch(fail);
}

/** A name that no extractor takes for another path, as it would `..\x` or `c:x`. */
function memberName(segments: readonly string[]): string {
  return segments
    .join('/')
    .replaceAll('\\', '%5C')
    .replace(/^([a-z]):/i, '$1%3A');
}

/** Resolves when the file has been read, so that one file is open at a time. */
async function addFile(
  zip: ZipFile,
  { paths, typeOf }: FileSettings,
  file: Place,
  name: string,
  signal: AbortSignal,
): Promise<void> {
  const opened = await paths.open(file).catch(skipUnreadable);
  if (!opened) return;
  const { size, mtime, mode } = opened.stats;
  const stream = streamParts(opened.handle, [{ start: 0, end: size - 1 }]);
  try {
    const compress = size >= SMALLEST_DEFLATED && typeOf(file.name).compressible;
    zip.addReadStream(stream, name, { size, mtime, mode: mode & 0o100777, compress });
    await once(stream, 'end', { signal });
  } finally {
    stream.destroy();
    await opened.handle.close();
  }
}
