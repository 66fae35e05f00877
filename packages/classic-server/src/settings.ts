import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type MediaType, mediaTypes } from './media-type.js';
import { checkOptions, checks, wrongOption } from './option-checks.js';
import type { ClassicServerOptions, FileOptions, Render } from './options.js';
import { PermittedPaths } from './permitted-path.js';
import { parseUrlPath } from './url-path.js';

/** What it takes to send a file. */
export interface FileSettings {
  paths: PermittedPaths;
  typeOf: (name: string) => MediaType;
  charset: string | false;
  cacheControl: string;
  compress: boolean;
  precompressed: boolean;
  setHeaders: FileOptions['setHeaders'];
}

export interface Settings extends FileSettings {
  methods: Set<string>;
  prefix: string[];
  index: string[];
  /** Each with its dot. */
  extensions: string[];
  fallback: string[] | undefined;
  render: Render | undefined;
  showDirContents: boolean;
  fallthrough: boolean;
  multiViews: boolean;
  zip: boolean;
}

const withDot = (extension: string) => (extension.startsWith('.') ? extension : `.${extension}`);
const split = (path: string) => path.split('/').filter((name) => name !== '' && name !== '.');

/** A URL path in an option may be written encoded or not. */
const segmentsOf = (urlPath: string) => parseUrlPath(urlPath).segments;

function rootPath(root: unknown): string {
  if (typeof root === 'string' && root !== '' && !root.includes('\0')) return resolve(root);
  if (root instanceof URL && root.protocol === 'file:') return resolve(fileURLToPath(root));
  throw wrongOption('root', "a folder's path or file URL", root);
}

/** Applies the defaults to options that were checked already. */
export function fileSettings(root: unknown, options: ClassicServerOptions): FileSettings {
  const { maxAge = 0, immutable = false, charset = 'utf-8' } = options;
  const seconds = Math.floor(maxAge / 1000);
  if (immutable && seconds === 0) {
    throw wrongOption('maxAge', 'at least 1000 milliseconds with immutable', options.maxAge);
  }
  return {
    paths: new PermittedPaths({
      root: rootPath(root),
      allowDotfiles: options.dotfiles === 'allow',
      followLinks: options.symlinks === 'follow',
      reserved: (options.urlsReserved ?? []).map(segmentsOf),
      templates: (options.template?.ext ?? []).map(withDot),
    }),
    typeOf: mediaTypes(options.types ?? {}),
    charset,
    cacheControl: seconds ? `max-age=${seconds}${immutable ? ', immutable' : ''}` : 'no-cache',
    compress: options.compress ?? true,
    precompressed: options.precompressed ?? false,
    setHeaders: options.setHeaders,
  };
}

export function serverSettings(root: unknown, options: ClassicServerOptions): Settings {
  checkOptions(options, checks.server);
  const { template = {}, listing = {} } = options;
  checkOptions(template, checks.template, 'template.');
  checkOptions(listing, checks.listing, 'listing.');
  if (template.ext?.length && !template.render) {
    throw wrongOption('template.render', 'a function such as ejsRenderer()', template.render);
  }
  const methods = new Set([options.method ?? 'GET'].flat().map((name) => name.toUpperCase()));
  if (methods.has('GET')) methods.add('HEAD');
  return {
    ...fileSettings(root, options),
    methods,
    prefix: segmentsOf(options.urlPrefix ?? ''),
    index: [options.index ?? []].flat().filter((name) => name !== ''),
    extensions: (options.extensions ?? []).map(withDot),
    fallback: options.fallback ? split(options.fallback) : undefined,
    render: template.render,
    showDirContents: options.showDirContents ?? true,
    fallthrough: options.fallthrough ?? true,
    multiViews: options.multiViews ?? false,
    zip: options.zip ?? false,
  };
}
