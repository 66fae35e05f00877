import { readTag, type Tag } from './tag.js';

/** One entry of an Accept-Language header, in the case in which it was sent. */
export interface Language {
  /** Such as `en`, or `*` for any other language. */
  code: string;
  /** Such as `Hant`. */
  script: string | null;
  /** Such as `US` or `419`. */
  region: string | undefined;
  /** From 0, which refuses the language, to 1. */
  quality: number;
}

/** An entry of the header with all of its tag. */
export interface Range extends Tag {
  quality: number;
}

const ANY: Tag = { code: '*', script: null, region: undefined, rest: '' };

// Some clients format the quality in their own locale: `q=0,8`. No language starts with a digit.
const DECIMAL_COMMA = /(=[ \t]*[01]), ?(?=\d)/g;
const QUALITY = /;\s*q\s*=\s*"?(-?[\d.][\d.e-]*)/i;

function readQuality(entry: string): number {
  const quality = Number.parseFloat(QUALITY.exec(entry)?.[1] ?? '1');
  if (quality <= 0) return 0;
  // RFC 9110, section 12.4.2: at most three decimals. Rounding must not make a refusal.
  return quality < 1 ? Math.max(1, Math.round(quality * 1000)) / 1000 : 1;
}

/** There are at most 1,001 qualities, so grouping by them sorts in linear time. */
function byQuality(ranges: Range[]): Range[] {
  const groups = new Map<number, Range[]>();
  for (const range of ranges) {
    const group = groups.get(range.quality);
    if (group) group.push(range);
    else groups.set(range.quality, [range]);
  }
  return [...groups].sort(([a], [b]) => b - a).flatMap(([, group]) => group);
}

/** The header's entries, highest quality first, and otherwise in the header's order. */
export function readRanges(header: unknown): Range[] {
  if (typeof header !== 'string') return [];
  const ranges: Range[] = [];
  let isSorted = true;
  for (const entry of header.replace(DECIMAL_COMMA, '$1.').split(',')) {
    const semicolon = entry.indexOf(';');
    const name = (semicolon < 0 ? entry : entry.slice(0, semicolon)).trim();
    const tag = name === '*' ? ANY : readTag(name);
    if (!tag) continue;
    const quality = semicolon < 0 ? 1 : readQuality(entry);
    if (quality > (ranges.at(-1)?.quality ?? 1)) isSorted = false;
    ranges.push({
      code: tag.code,
      script: tag.script,
      region: tag.region,
      rest: tag.rest,
      quality,
    });
  }
  return isSorted ? ranges : byQuality(ranges);
}

/**
 * The languages of an Accept-Language header, highest quality first, and otherwise in the header's
 * order. It leaves out entries that are no language, and never throws.
 */
export function parse(header?: string | null): Language[] {
  return readRanges(header).map(({ code, script, region, quality }) => ({
    code,
    script,
    region,
    quality,
  }));
}
