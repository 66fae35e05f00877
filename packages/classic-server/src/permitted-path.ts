import { constants, type Stats } from 'node:fs';
import { type FileHandle, open, readlink } from 'node:fs/promises';
import { basename, sep } from 'node:path';
import { SharedRuns } from './concurrency.js';
import { below, realpath, stat } from './disk.js';
import { absentOrThrow } from './errors.js';

interface Policy {
  root: string;
  allowDotfiles: boolean;
  followLinks: boolean;
  reserved: string[][];
  /** Extensions, each with its dot. */
  templates: string[];
}

/** A file or folder that may be seen. Only `PermittedPaths.find` makes one. */
export interface Place {
  readonly kind: 'file' | 'template' | 'directory';
  /** The names that lead here from the root. */
  readonly segments: readonly string[];
  /** The same with links resolved, or `OUTSIDE` if a followed link leads out of the root. */
  readonly realSegments: readonly string[];
  readonly name: string;
  readonly path: string;
  readonly realPath: string;
  readonly stats: Stats;
}

const OUTSIDE: readonly string[] = [];

// Windows reads these as another path: separators, streams, dropped endings and devices.
const WINDOWS_ALIAS = /[\\:]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i;
const onWindows = process.platform === 'win32';

// O_NONBLOCK, because opening a FIFO that took a file's place would otherwise wait for a writer.
const READ = constants.O_RDONLY | (constants.O_NONBLOCK ?? 0) | (constants.O_NOFOLLOW ?? 0);

/** Above the longest name on any disk. */
const LONGEST_NAME = 1024;

/** One spelling for all the names that some disk takes to be the same. */
function fold(name: string): string {
  // Normalising a run of accents takes quadratic time.
  if (name.length > LONGEST_NAME || !/[^ -~]/.test(name)) return name.toLowerCase();
  const visible = name.replace(/\p{Default_Ignorable_Code_Point}/gu, '');
  return visible.toLowerCase().toUpperCase().toLowerCase().normalize('NFD');
}

function segmentsBelow(root: string, path: string): string[] | undefined {
  if (path === root) return [];
  const start = below(root, '');
  return path.startsWith(start) ? path.slice(start.length).split(sep) : undefined;
}

/** The one decision on whether a path may be seen. Every way to the disk leads through here. */
export class PermittedPaths {
  readonly #policy: Policy;
  readonly #lookups = new SharedRuns<Place | undefined>();

  constructor(policy: Policy) {
    const reserved = policy.reserved.map((segments) => segments.map(fold));
    this.#policy = { ...policy, reserved, templates: policy.templates.map(fold) };
  }

  isReserved(segments: readonly string[]): boolean {
    return this.#policy.reserved.some(
      (rule) =>
        rule.length <= segments.length && rule.every((name, i) => name === fold(segments[i]!)),
    );
  }

  isTemplate(name: string): boolean {
    return this.#policy.templates.some((extension) => fold(name).endsWith(extension));
  }

  /** The part of the decision that needs no disk. */
  allows(segments: readonly string[]): boolean {
    return (
      segments.every((name, depth) => this.#allowsName(name, depth)) && !this.isReserved(segments)
    );
  }

  /** The whole decision for an entry of `folder` that is known not to be a link. */
  allowsEntry(folder: Place, name: string): boolean {
    const { segments, realSegments } = folder;
    const hasOtherPath = realSegments !== segments && realSegments !== OUTSIDE;
    return (
      this.allows([...segments, name]) && (!hasOtherPath || this.allows([...realSegments, name]))
    );
  }

  /** What is at `segments` now, if it is a file or folder that may be seen. */
  find(segments: readonly string[]): Promise<Place | undefined> {
    if (!this.allows(segments)) return Promise.resolve(undefined);
    return this.#lookups.join(segments.join(sep), () => this.#look(segments));
  }

  /** Opens a file, unless it has gone. The caller closes it. An unreadable one throws a 403. */
  async open(file: Place): Promise<{ handle: FileHandle; stats: Stats } | undefined> {
    const handle = await open(file.realPath, READ).catch(absentOrThrow);
    if (!handle) return undefined;
    let opened;
    try {
      const [stats, permitted] = await Promise.all([handle.stat(), this.#landed(handle, file)]);
      if (permitted && stats.isFile()) opened = { handle, stats };
      return opened;
    } finally {
      if (!opened) await handle.close();
    }
  }

  #allowsName(name: string, depth: number): boolean {
    if (name.startsWith('.')) {
      if (name === '.' || name === '..') return false;
      if (!this.#policy.allowDotfiles && !(depth === 0 && name === '.well-known')) return false;
    }
    if (onWindows && WINDOWS_ALIAS.test(name)) return false;
    // A build that compresses a whole folder leaves the source of templates in sidecars.
    const isSidecar = this.#policy.templates.length > 0 && /\.(br|gz)$/i.test(name);
    return !(isSidecar && this.isTemplate(name.slice(0, -3)));
  }

  async #look(segments: readonly string[]): Promise<Place | undefined> {
    const { root } = this.#policy;
    const path = segments.length > 0 ? below(root, segments.join(sep)) : root;
    const [stats, realPath] = await Promise.all([stat(path), realpath(path)]);
    if (!stats || !realPath || !(stats.isFile() || stats.isDirectory())) return undefined;
    const realSegments = realPath === path ? segments : await this.#permitTarget(realPath);
    if (!realSegments) return undefined;
    const name = segments.at(-1) ?? basename(root);
    const isTemplate =
      this.isTemplate(name) || (realPath !== path && this.isTemplate(basename(realPath)));
    const kind = stats.isDirectory() ? 'directory' : isTemplate ? 'template' : 'file';
    return { kind, segments, realSegments, name, path, realPath, stats };
  }

  /** Judges where links have led. The root may be a link too, which a deployment moves. */
  async #permitTarget(realPath: string): Promise<readonly string[] | undefined> {
    const realRoot = await realpath(this.#policy.root);
    if (!realRoot) return undefined;
    const segments = segmentsBelow(realRoot, realPath);
    if (!segments) return this.#policy.followLinks ? OUTSIDE : undefined;
    return this.allows(segments) ? segments : undefined;
  }

  /** A folder may have become a link since the decision. Linux tells where a descriptor leads. */
  async #landed(handle: FileHandle, file: Place): Promise<boolean> {
    if (process.platform !== 'linux') return true;
    const target = await readlink(`/proc/self/fd/${handle.fd}`).catch(() => file.realPath);
    const path = target.replace(/ \(deleted\)$/, '');
    if (target === file.realPath || path === file.realPath) return true;
    if (file.kind === 'file' && this.isTemplate(basename(path))) return false;
    return (await this.#permitTarget(path)) !== undefined;
  }
}
