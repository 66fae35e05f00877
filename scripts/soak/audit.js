// What the disk holds when the clients have finished.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { contentOf, isWhole } from './content.js';

/** Folders and files that belong on the disk. Whatever else is there, by any name, is temporary. */
const KEPT = /^(tmp|shared(\/fixed\/\d+|\/[^./][^/]*|\/\.koalition)?)$/;
const RESUMABLE = /^shared\/\.koalition\/([^/]+)\.tus(?:\/(.+))?$/;

/** `finished` has the ids of acknowledged tus uploads. The others may be resumed until they expire. */
export function temporaryFiles(disk, finished) {
  return readdirSync(disk, { recursive: true, encoding: 'utf8' }).filter((path) => {
    const [, id, name = 'state.json'] = RESUMABLE.exec(path) ?? [];
    return id ? finished.has(id) && name !== 'state.json' : !KEPT.test(path);
  });
}

export function storedNames(folder) {
  return new Set(readdirSync(folder).filter((name) => !/^(\.|fixed$)/.test(name)));
}

export function damagedFiles(folder, acknowledged) {
  const names = storedNames(folder);
  const read = (name) => readFileSync(join(folder, name));
  const partial = [...names].filter((name) => !isWhole(read(name)));
  const lost = acknowledged.filter(
    ({ key, id, sent }) => !names.has(key) || !read(key).equals(contentOf(id, sent)),
  );
  return [
    ...partial.map((name) => `Not whole: ${name}`),
    ...lost.map(({ key }) => `Acknowledged, but lost: ${key}`),
  ];
}
