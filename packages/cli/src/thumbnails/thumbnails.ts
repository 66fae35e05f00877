import type { ClassicServer, ListingEntry } from '@koalition/classic-server';
import type { Context, Middleware } from 'koa';
import { LRUCache } from 'lru-cache';
import { Painter } from './painter.js';

const CACHE_BYTES = 8 * 2 ** 20;
const MOST_WAITING = 1000;
const LARGEST_SVG = 256 * 2 ** 10;
/** What the cache holds for a file that has no thumbnail. */
const NONE = Buffer.alloc(0);

/** For the listing. The URL changes with the file, so browsers can keep what it gives. */
export function thumbnailUrl({ href, mime, size, modified }: ListingEntry): string | undefined {
  // A browser draws it, and in an <img> runs none of its scripts.
  if (mime === 'image/svg+xml') return size! <= LARGEST_SVG ? href : undefined;
  if (!/^image\/(jpeg|a?png|gif|webp|avif|tiff)$/.test(mime ?? '')) return undefined;
  return `${href}?thumbnail=${modified.getTime()}-${size}`;
}

/** Answers `photo.jpg?thumbnail`, however the picture came into the folder. */
export function thumbnails(files: ClassicServer): Middleware {
  const painter = new Painter();
  const cache = new LRUCache<string, Buffer>({
    maxSize: CACHE_BYTES,
    sizeCalculation: (image, key) => image.length + key.length + 256,
  });
  let queue: Promise<unknown> = Promise.resolve();
  let waiting = 0;

  /** One at a time, which bounds the memory and leaves the other cores to transfers. */
  function paintInTurn(ctx: Context, key: string, path: string): Promise<Buffer> {
    if (waiting >= MOST_WAITING) ctx.throw(429, 'Too many thumbnails are being made. Try again.');
    waiting++;
    const turn = queue.then(async () => {
      // By now another request may have had it made, or the visitor may have left.
      if (!cache.has(key) && ctx.writable) cache.set(key, (await painter.paint(path)) ?? NONE);
      return cache.get(key) ?? NONE;
    });
    queue = turn.catch(() => {}).finally(() => waiting--);
    return turn;
  }

  return async function thumbnails(ctx, next) {
    const isRead = ctx.method === 'GET' || ctx.method === 'HEAD';
    if (!isRead || !ctx.querystring || ctx.query.thumbnail === undefined) return next();
    const file = await files.locate(ctx.path);
    if (file?.type !== 'file') return next();

    const { size, mtimeMs, ctimeMs } = file.stats;
    const key = [file.path, size, mtimeMs, ctimeMs].join('\0');
    const image = cache.get(key) ?? (await paintInTurn(ctx, key, file.path));
    if (image === NONE) ctx.throw(415, 'No thumbnail can be made of this file.');
    ctx.set('Cache-Control', ctx.query.thumbnail ? 'private, max-age=604800' : 'no-cache');
    ctx.type = 'image/webp';
    ctx.body = image;
  };
}
