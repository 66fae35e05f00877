import { createHash, randomUUID } from 'node:crypto';
import type { Stats } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import { declaredCharset, HEAD_BYTES } from './charset.js';
import { COARSE_TICK, isSameVersion, isSettled } from './disk.js';
import { readStart } from './file-chunks.js';
import type { PermittedPaths, Place } from './permitted-path.js';

/** Bytes to send: in memory, or in an open file that whoever holds this must close. */
export interface Body {
  readonly source: Buffer | FileHandle;
  readonly size: number;
  /** A strong entity tag, with its quotes. */
  readonly etag: string;
}

/** One version of a file. All of it comes from one descriptor. */
export interface Content extends Body {
  readonly stats: Stats;
  readonly lastModified: string;
  readonly charset: string | undefined;
  /** Whether the file is being written to, so that its entity tag will never be seen again. */
  readonly changing: boolean;
}

const SMALL_FILE = 2 ** 20;

/** Above the tick of every file clock that counts fractions of a second. */
const FINE_TICK = 25;

/** Small files by path. Servers share it, so that the bound holds for the whole process. */
const cache = new LRUCache<string, Content>({
  maxSize: 32 * 2 ** 20,
  sizeCalculation: (content, path) => content.size + 2 * path.length + 1024,
});

/** Requests that shared a look-up share the read that follows it. */
const reads = new WeakMap<Place, Promise<Content | undefined>>();

export function entityTag(data: Buffer | string): string {
  return `"${createHash('sha256').update(data).digest('base64url').slice(0, 22)}"`;
}

export async function closeBody({ source }: Body): Promise<void> {
  if (!Buffer.isBuffer(source)) await source.close();
}

/** The file's content if it is in memory and still current. */
export function cachedContent(file: Place): Content | undefined {
  const content = cache.get(file.path);
  return content && isSameVersion(content.stats, file.stats) ? content : undefined;
}

/** The file's current content, unless it has gone. */
export async function loadContent(
  paths: PermittedPaths,
  file: Place,
): Promise<Content | undefined> {
  const cached = cachedContent(file);
  if (cached) return cached;
  const shared = reads.get(file);
  if (shared) {
    const content = await shared;
    // The file may have grown large meanwhile, and a descriptor has only one owner.
    if (!content || Buffer.isBuffer(content.source)) return content;
  }
  const reading = read(paths, file);
  if (file.stats.size <= SMALL_FILE) reads.set(file, reading);
  return reading;
}

async function read(paths: PermittedPaths, file: Place): Promise<Content | undefined> {
  const startedAt = Date.now();
  const opened = await paths.open(file);
  if (!opened) return undefined;
  const { handle, stats } = opened;
  let large;
  try {
    if (stats.size > SMALL_FILE) return (large = await describeLarge(handle, stats, file.name));
    const source = await readStart(handle, stats.size);
    const content = {
      source,
      size: source.length,
      etag: entityTag(source),
      stats,
      lastModified: lastModified(stats),
      charset: declaredCharset(source, file.name),
      changing: false,
    };
    if (isSettled(stats, startedAt)) cache.set(file.path, content);
    else cache.delete(file.path);
    return content;
  } finally {
    if (!large) await handle.close();
  }
}

/** A large file is tagged by its stats, which tell versions apart only once the clock has ticked. */
async function describeLarge(handle: FileHandle, stats: Stats, name: string): Promise<Content> {
  const tick = stats.ctimeMs % 1000 === 0 ? COARSE_TICK : FINE_TICK;
  if (tick === FINE_TICK && !isSettled(stats, Date.now(), tick)) {
    await sleep(tick + 5);
    stats = await handle.stat();
  }
  const changing = !isSettled(stats, Date.now(), tick);
  const { ino, size, mtimeMs, ctimeMs } = stats;
  return {
    source: handle,
    size,
    etag: entityTag(changing ? randomUUID() : [ino, size, mtimeMs, ctimeMs].join()),
    stats,
    lastModified: lastModified(stats),
    charset: declaredCharset(await readStart(handle, HEAD_BYTES), name),
    changing,
  };
}

/** Never in the future (RFC 9110, 8.8.2.1). */
function lastModified(stats: Stats): string {
  return new Date(Math.min(stats.mtimeMs, Date.now())).toUTCString();
}
