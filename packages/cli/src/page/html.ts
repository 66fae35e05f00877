import { readFileSync } from 'node:fs';

export const ASSETS = new URL('../../assets/', import.meta.url);

/** A file of `assets/`, with the line ends that a browser will see when it hashes it. */
export function readAsset(name: string): string {
  return readFileSync(new URL(name, ASSETS), 'utf8').replaceAll('\r\n', '\n');
}

/** Makes text safe between tags and in a quoted attribute. */
export function escape(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function icon(path: string): string {
  return `<svg class="icon" viewBox="0 0 24 24" aria-hidden="true"><path d="${path}"/></svg>`;
}
