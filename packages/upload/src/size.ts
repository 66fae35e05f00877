import { expect, isCount } from './expect.js';

/** Bytes, or a string such as `'10MB'` (10⁶ bytes to the MB) or `'10MiB'` (2²⁰). */
export type Size = number | string;

const PREFIXES = ['', 'k', 'M', 'G', 'T'];

export function parseSize(name: string, size: Size): number {
  const match = typeof size === 'string' && /^(\d+(?:\.\d+)?) ?(?:([kmgt])(i?)b|b?)$/i.exec(size);
  const power = match && match[2] ? ' kmgt'.indexOf(match[2].toLowerCase()) : 0;
  const bytes = match ? Math.round(Number(match[1]) * (match[3] ? 1024 : 1000) ** power) : size;
  expect(isCount(bytes), name, "a whole number of bytes or a size such as '10MB' or '10MiB'", size);
  return bytes;
}

/** The largest unit that gives the exact size with two decimals at most. */
export function formatSize(bytes: number): string {
  for (let power = PREFIXES.length - 1; power > 0; power--) {
    const prefix = PREFIXES[power]!;
    for (const [unit, name] of [
      [1000 ** power, `${prefix}B`],
      [1024 ** power, `${prefix.toUpperCase()}iB`],
    ] as const) {
      if (bytes >= unit && (bytes * 100) % unit === 0) return `${bytes / unit} ${name}`;
    }
  }
  return bytes === 1 ? '1 byte' : `${bytes} bytes`;
}
