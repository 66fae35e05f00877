/** A language tag's parts, in the case in which they were written. */
export interface Tag {
  code: string;
  script: string | null;
  region: string | undefined;
  /** Variants and extensions, such as the `1996` of `de-CH-1996`. Empty if there are none. */
  rest: string;
}

// RFC 5646, section 2.1: language, extended languages, script, region, the rest. The pattern is
// anchored and each repeat is bounded, so it looks at no more than the start of any text.
const END = '(?![a-z\\d])';
const TAG = new RegExp(
  `^([a-z]{2,8}|[ix](?=-))(?=$|[-.@])(?:-[a-z]{3}${END}){0,3}` +
    `(?:-([a-z]{4})${END})?(?:-([a-z]{2}|\\d{3})${END})?((?:-[a-z\\d]{1,8}${END}){0,16})`,
  'i',
);

/** Reads the tag that `text` starts with. POSIX spellings, such as `en_US.UTF-8`, count. */
export function readTag(text: string): Tag | undefined {
  const parts = TAG.exec(text.includes('_') ? text.replaceAll('_', '-') : text);
  if (!parts) return undefined;
  return { code: parts[1]!, script: parts[2] ?? null, region: parts[3], rest: parts[4]!.slice(1) };
}

/** Whether all of `value` is one tag, and so is safe in a header. */
export function isTag(value: unknown): value is string {
  return typeof value === 'string' && /^[a-z]{1,8}(?:[-_][a-z\d]{1,8}){0,16}$/i.test(value)
    ? readTag(value) !== undefined
    : false;
}

/** The same tag in lower case, ready to be compared. */
export function fold({ code, script, region, rest }: Partial<Tag> & { code: string }): Tag {
  return {
    code: code.toLowerCase(),
    script: script ? script.toLowerCase() : null,
    region: region ? region.toLowerCase() : undefined,
    rest: rest ? rest.toLowerCase() : '',
  };
}

/** Whether `tag` has every part that `range` has: `en` covers `en-us`, but not the reverse. */
export function covers(range: Tag, tag: Tag): boolean {
  return (
    range.code === tag.code &&
    (!range.script || range.script === tag.script) &&
    (!range.region || range.region === tag.region) &&
    (!range.rest || range.rest === tag.rest)
  );
}

/** Whether two folded tags are the same. */
export function equals(a: Tag, b: Tag): boolean {
  return covers(a, b) && covers(b, a);
}
