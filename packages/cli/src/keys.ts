import { existsSync, realpathSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';

/** Where a path leads, even if its end does not exist yet. */
function realPath(path: string): string {
  if (existsSync(path)) return realpathSync.native(path);
  return dirname(path) === path ? path : join(realPath(dirname(path)), basename(path));
}

/** The names that lead from a folder down to another, or `undefined` if that is not in it. */
function wayDown(outer: string, inner: string): string[] | undefined {
  const way = relative(outer, inner);
  const names = way.split(sep);
  return names[0] === '..' || isAbsolute(way) ? undefined : names;
}

/** A container may run as a user that has no home. */
function home(): string | undefined {
  try {
    return homedir();
  } catch {
    return undefined;
  }
}

/** The folder for keys and certificates, if there is a place for one. */
export function keysFolder(env: NodeJS.ProcessEnv): string | undefined {
  const base = home();
  const state = env.XDG_STATE_HOME || (base && join(base, '.local', 'state'));
  return state ? realPath(resolve(state, 'koalition', 'certificates')) : undefined;
}

/** Keys are never written in the shared folder, and those of an earlier run are never shown. */
export function refuseSharingKeys(root: string, keys: string, willWrite: boolean): void {
  const way = wayDown(root, keys);
  if (!way && !wayDown(keys, root)) return;
  // So a home folder can be shared: `.local` is hidden.
  const isHidden = way?.some((name) => name.startsWith('.') && name !== '.well-known');
  if (willWrite) {
    throw new Error(`The keys in ${keys} would be shared. Set XDG_STATE_HOME to another folder.`);
  }
  if (!isHidden && existsSync(keys)) {
    throw new Error(`The keys in ${keys} would be shared. Move them, or share another folder.`);
  }
}
