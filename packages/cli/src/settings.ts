import { maxFilesize, mimetypeIn, workflowRunner } from '@koalition/upload';
import { randomBytes } from 'node:crypto';
import { accessSync, constants, existsSync, realpathSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { isLoopback } from './addresses.js';
import type { Flags } from './flags.js';
import { keysFolder, refuseSharingKeys } from './keys.js';

/** What the command has been asked to do. It is plain JSON, so that workers can be given it. */
export interface Settings {
  /** The shared folder, with links resolved. */
  root: string;
  port: number;
  /** Absent for all addresses. */
  host?: string;
  /** Absent for a single process. */
  workers?: number;
  site: boolean;
  token?: { value: string; isGenerated: boolean };
  upload?: UploadSettings;
  https?: HttpsSettings;
}

export interface UploadSettings {
  maxSize: string;
  /** Absent for all types. */
  types?: string[];
}

export interface HttpsSettings {
  domains: string[];
  email?: string;
  /** The certificate authority. */
  directory: string;
  /** The folder for keys and certificates. */
  keys: string;
  httpPort: number;
}

/** `--max-size` refuses one file and lets the others through. These would fail a whole request. */
export const limits = { fileSize: '16TiB', totalSize: '16TiB' };

const list = (values: string[]): string[] =>
  values
    .join()
    .split(/[\s,]+/)
    .filter(Boolean);

function whole(name: string, text: string, min: number, max: number): number {
  if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
  throw new Error(`${name} must be a whole number from ${min} to ${max}, not "${text}".`);
}

function ensure(check: () => unknown, message: string): void {
  try {
    check();
  } catch (cause) {
    throw new Error(message, { cause });
  }
}

function sharedFolder({ directory, upload }: Flags): string {
  if (!existsSync(directory)) throw new Error(`There is no folder ${resolve(directory)}.`);
  const root = realpathSync.native(directory);
  if (!statSync(root).isDirectory()) throw new Error(`${root} is a file. Give its folder.`);
  ensure(() => accessSync(root, constants.R_OK | constants.X_OK), `You may not read ${root}.`);
  if (upload) ensure(() => accessSync(root, constants.W_OK), `You may not write to ${root}.`);
  return root;
}

function uploadSettings(flags: Flags): UploadSettings {
  const maxSize = flags['max-size'] ?? '8GiB';
  ensure(
    () => workflowRunner({ validators: [maxFilesize(maxSize)], storage() {} }, { limits }),
    `--max-size must be like 500MB or 2GiB, and ${limits.fileSize} at most, not "${maxSize}".`,
  );
  // Other servers read 0 as no limit.
  if (Number.parseFloat(maxSize) === 0) {
    throw new Error(`--max-size 0 would refuse every file. The most is ${limits.fileSize}.`);
  }
  const types = flags.types && list(flags.types);
  const wrongTypes = `--types must be like image/*,application/pdf, not "${flags.types?.join()}".`;
  if (types) ensure(() => mimetypeIn(types), wrongTypes);
  // Spelt for people to read: `2GB` becomes `2 GB`, and `500` becomes `500 B`.
  return {
    maxSize: maxSize.replace(/^([\d.]+) ?(.*)/, (_, n, unit) => `${n} ${unit || 'B'}`),
    types,
  };
}

function httpsSettings(flags: Flags, keys: string | undefined): HttpsSettings {
  if (!flags['agree-tos']) {
    throw new Error("--domain needs --agree-tos, to accept the certificate authority's terms.");
  }
  if (!keys) throw new Error('There is no home folder for the keys. Set XDG_STATE_HOME.');
  return {
    domains: list(flags.domain ?? []),
    email: flags.email,
    directory: flags['acme-directory'] ?? 'production',
    keys,
    httpPort: whole('--http-port', flags['http-port'] ?? '80', 1, 65_535),
  };
}

function tokenSettings(given: string | undefined, isNeeded: boolean): Settings['token'] {
  if (given === undefined) {
    return isNeeded ? { value: randomBytes(16).toString('hex'), isGenerated: true } : undefined;
  }
  // A variable that was read from a file often keeps the end of its line.
  const value = given.trim();
  // An empty one is more likely a secret that went missing than a wish to let everyone in.
  if (!/^\P{Cc}{1,256}$/u.test(value)) {
    throw new Error(
      'The token (--token or KOALITION_TOKEN) must be one line of 1 to 256 characters.',
    );
  }
  return { value, isGenerated: false };
}

/** Checks the flags and applies the defaults. A mistake throws an error of one line. */
export function resolveSettings(flags: Flags, env: NodeJS.ProcessEnv): Settings {
  if (flags.site && flags.upload) {
    throw new Error('--site cannot go with --upload: uploaded pages would run their scripts.');
  }
  const root = sharedFolder(flags);
  const keys = keysFolder(env);
  const https = flags.domain && httpsSettings(flags, keys);
  if (keys) refuseSharingKeys(root, keys, https !== undefined);
  const host = flags.host?.replace(/^\[(.*)\]$/, '$1') ?? (https ? undefined : '127.0.0.1');
  const port = flags.port ?? (env.PORT || (https ? '443' : '3000'));
  const isPublic = https !== undefined || !isLoopback(host ?? '::');
  return {
    root,
    host,
    port: whole(flags.port ? '--port' : 'PORT', port, 0, 65_535),
    workers: flags.workers ? whole('--workers', flags.workers, 1, 1024) : undefined,
    site: flags.site ?? false,
    token: tokenSettings(flags.token ?? env.KOALITION_TOKEN, isPublic && flags.upload === true),
    upload: flags.upload ? uploadSettings(flags) : undefined,
    https,
  };
}
