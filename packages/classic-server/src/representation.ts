import type { Stats } from 'node:fs';
import type { Context } from 'koa';
import {
  acceptedEncodings,
  compress,
  encodedTag,
  type Encoding,
  isWorthCompressing,
} from './compression.js';
import {
  type Body,
  cachedContent,
  closeBody,
  type Content,
  entityTag,
  loadContent,
} from './content.js';
import { skipUnreadable } from './errors.js';
import type { PermittedPaths, Place } from './permitted-path.js';
import { respond, sendParts, vary } from './response.js';
import type { FileSettings } from './settings.js';

const SIDECARS = { br: '.br', gzip: '.gz' };

function wantedEncodings(ctx: Context): Encoding[] {
  vary(ctx, 'Accept-Encoding');
  const { range, 'accept-encoding': header } = ctx.req.headers;
  // Whoever asks for a range counts in bytes of the file itself.
  return header === undefined || range !== undefined ? [] : acceptedEncodings(String(header));
}

function isUpToDate(sidecar: Stats, file: Stats): boolean {
  if (sidecar.mtimeMs >= file.mtimeMs) return true;
  // Some compressors copy the file's time, but only its whole seconds.
  const copied = sidecar.mtimeMs === Math.floor(file.mtimeMs / 1000) * 1000;
  return copied && sidecar.ctimeMs >= file.ctimeMs;
}

async function findSidecar(paths: PermittedPaths, file: Place, stats: Stats, wanted: Encoding[]) {
  for (const encoding of wanted) {
    const place = await paths.find(file.segments.with(-1, file.name + SIDECARS[encoding]));
    if (place?.kind !== 'file' || !isUpToDate(place.stats, stats)) continue;
    const content = await loadContent(paths, place).catch(skipUnreadable);
    if (content)
      return { encoding, body: { ...content, etag: encodedTag(content.etag, encoding) } };
  }
  return undefined;
}

interface Extras {
  headers?: Record<string, string> | undefined;
  /** Makes the file the page of this error. */
  errorStatus?: number | undefined;
}

/** Answers with a file in the best encoding. Gives `false` if the file has gone meanwhile. */
export async function sendContent(
  ctx: Context,
  settings: FileSettings,
  file: Place,
  { headers, errorStatus }: Extras = {},
): Promise<boolean> {
  const content: Content | undefined =
    cachedContent(file) ?? (await loadContent(settings.paths, file));
  if (!content) return false;
  let body: Body = content;
  let encoding: Encoding | undefined;
  let streamed = false;
  try {
    const type = settings.typeOf(file.name);
    const live = settings.compress && type.compressible && isWorthCompressing(content.size);
    const wanted = live || settings.precompressed ? wantedEncodings(ctx) : [];
    if (settings.precompressed) {
      const sidecar = await findSidecar(settings.paths, file, content.stats, wanted);
      if (sidecar) ({ body, encoding } = sidecar);
    }
    if (!encoding && wanted[0] && live && !content.changing) {
      encoding = wanted[0];
      body = await compress(content, encoding);
    }

    const { res } = ctx;
    const charset = type.needsCharset && (content.charset ?? settings.charset);
    res.setHeader('Content-Type', charset ? `${type.value}; charset=${charset}` : type.value);
    res.setHeader('Last-Modified', content.lastModified);
    setBodyHeaders(ctx, body, encoding, settings.cacheControl);
    if (headers) ctx.set(headers);
    if (settings.setHeaders) await settings.setHeaders(res, file.path, content.stats);
    streamed = errorStatus ? sendParts(ctx, errorStatus, body) : respond(ctx, body);
    return true;
  } finally {
    if (body !== content && !Buffer.isBuffer(content.source)) await closeBody(content);
    if (!streamed && !Buffer.isBuffer(body.source)) await closeBody(body);
  }
}

/** Answers with text that was made for this request, as if it were a file. */
export async function sendText(
  ctx: Context,
  settings: FileSettings,
  type: string,
  text: string,
): Promise<void> {
  const source = Buffer.from(text);
  const plain = { source, size: source.length, etag: entityTag(source) };
  const [encoding] =
    settings.compress && isWorthCompressing(plain.size) ? wantedEncodings(ctx) : [];
  const body = encoding ? await compress(plain, encoding) : plain;
  ctx.res.setHeader('Content-Type', `${type}; charset=utf-8`);
  setBodyHeaders(ctx, body, encoding, 'no-cache');
  respond(ctx, body);
}

function setBodyHeaders(
  { res }: Context,
  body: Body,
  encoding: Encoding | undefined,
  cacheControl: string,
): void {
  res.setHeader('ETag', body.etag);
  res.setHeader('Accept-Ranges', 'bytes');
  if (encoding) res.setHeader('Content-Encoding', encoding);
  if (!res.hasHeader('cache-control')) res.setHeader('Cache-Control', cacheControl);
}
