const isDigit = (code: number) => code >= 48 && code <= 57;

/** A name without letter case and accents, as people compare names. */
export function plainName(name: string): string {
  const lower = name.toLowerCase();
  if (!/[^ -~]/.test(lower)) return lower;
  return lower
    .normalize('NFKD')
    .replace(/[\u0300-\u036f]/g, '')
    .normalize('NFC');
}

/**
 * A string that sorts names naturally under `<`: each number is preceded by its length, so that
 * `2` comes before `10`. Comparing keys is many times quicker than a numeric Intl.Collator.
 */
export function naturalKey(name: string): string {
  const text = plainName(name);
  let key = '';
  let copied = 0;
  for (let i = 0; i < text.length; i++) {
    if (!isDigit(text.charCodeAt(i))) continue;
    key += text.slice(copied, i);
    while (text[i] === '0' && isDigit(text.charCodeAt(i + 1))) i++;
    copied = i;
    while (isDigit(text.charCodeAt(i))) i++;
    key += `0${String.fromCharCode(i - copied)}`;
  }
  return key + text.slice(copied);
}
