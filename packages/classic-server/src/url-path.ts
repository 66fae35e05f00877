export interface UrlPath {
  /** Decoded names, with no empty one, no `.` and no `..`. */
  segments: string[];
  /** Whether the path ends as a folder's does. */
  trailingSlash: boolean;
  /** Whether it has a broken escape or a NUL byte. */
  malformed: boolean;
  /** Whether it climbs above the top or has an encoded slash, so that it can name no file. */
  nameless: boolean;
}

/** Resolves `.` and `..` in a decoded path. */
export function normalisePath(path: string): UrlPath {
  const segments: string[] = [];
  let nameless = false;
  let trailingSlash = false;
  for (const name of path.split('/')) {
    trailingSlash = name === '' || name === '.' || name === '..';
    if (!trailingSlash) segments.push(name);
    else if (name === '..' && segments.pop() === undefined) nameless = true;
  }
  return { segments, trailingSlash, nameless, malformed: path.includes('\0') };
}

/** Decodes and normalises a URL's path. It never throws: a bad path may be someone else's. */
export function parseUrlPath(encoded: string): UrlPath {
  if (!encoded.includes('%')) return normalisePath(encoded);
  let broken = false;
  const names = encoded.split('/').map((name) => {
    try {
      return decodeURIComponent(name);
    } catch {
      broken = true;
      return name;
    }
  });
  const path = normalisePath(names.join('/'));
  path.malformed ||= broken;
  path.nameless ||= names.some((name) => name.includes('/'));
  return path;
}
