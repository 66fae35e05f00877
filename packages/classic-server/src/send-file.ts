import { sep } from 'node:path';
import { create as contentDisposition } from 'content-disposition-2';
import type { ParameterizedContext } from 'koa';
import { ignoreDisconnect } from './disconnect.js';
import { RequestError } from './errors.js';
import { checkOptions, checks, wrongOption } from './option-checks.js';
import type { SendFileOptions } from './options.js';
import { sendContent } from './representation.js';
import { fileSettings } from './settings.js';
import { normalisePath } from './url-path.js';

/** The error that the app has set, which the 404 that Koa starts with is not. */
function errorStatus({ status, response }: ParameterizedContext): number | undefined {
  const isSet = status !== 404 || (response as { _explicitStatus?: boolean })._explicitStatus;
  return status >= 400 && isSet ? status : undefined;
}

/**
 * Answers with one file, as the middleware would. `path` is relative to `root` even if it starts
 * with a slash, and is not percent-decoded, so a router's parameter fits as it is. An error status
 * that is set already stays, and then conditions and ranges do not apply (RFC 9110, 13.2.1).
 * @throws a 404 error if it names no file that may be seen, and a 400 error for a NUL byte.
 */
export async function sendFile(
  ctx: ParameterizedContext,
  path: string,
  options: SendFileOptions,
): Promise<void> {
  if (typeof path !== 'string') throw wrongOption('path', 'a string', path);
  const { root, ...rest }: Partial<SendFileOptions> = options ?? {};
  checkOptions(rest, checks.sendFile);
  const settings = fileSettings(root, rest);
  const { segments, malformed, nameless, trailingSlash } = normalisePath(path.replaceAll(sep, '/'));
  if (malformed) throw new RequestError(400, 'The path has a NUL byte');

  const reportDisconnect = ignoreDisconnect(ctx);
  const file = nameless || trailingSlash ? undefined : await settings.paths.find(segments);
  if (file?.kind === 'file') {
    const name = rest.download === true ? file.name : rest.download;
    const headers = name ? { 'Content-Disposition': contentDisposition(name) } : undefined;
    if (await sendContent(ctx, settings, file, { headers, errorStatus: errorStatus(ctx) })) return;
  }
  reportDisconnect();
  throw new RequestError(404, 'Not Found');
}
