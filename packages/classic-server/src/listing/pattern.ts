import { plainName } from '../natural-order.js';

const literal = (character: string) => `\\u{${character.codePointAt(0)!.toString(16)}}`;

function characterClass(inside: string): string {
  const members = inside
    .replace(/^[!^]/, '')
    .replace(/(.)-(.)|./gsu, (one, from?: string, to?: string) => {
      if (!from || !to) return literal(one);
      return from.codePointAt(0)! <= to.codePointAt(0)! ? `${literal(from)}-${literal(to)}` : '';
    });
  return `[${/^[!^]/.test(inside) ? '^' : ''}${members}]`;
}

/**
 * Matches names against Apache's `P`: `*`, `?` and `[a-z]` over the whole name, without regard to
 * case or accents. Text with no `*` or `?` also matches anywhere in a name, as a search box does.
 */
export function patternMatcher(pattern: string): (name: string) => boolean {
  const text = plainName(pattern);
  // The pieces between stars have fixed lengths, so the leftmost match of each is the right one,
  // and no pattern can cause backtracking.
  const sources = ['^'];
  for (const [token, inside] of text.matchAll(/\[([^\]]+)\]|./gsu)) {
    if (token === '*') sources.push('');
    else {
      const source = inside ? characterClass(inside) : token === '?' ? '.' : literal(token);
      sources.push(sources.pop()! + source);
    }
  }
  sources.push(`${sources.pop()!}$`);
  const pieces = sources.filter((source) => source).map((source) => new RegExp(source, 'gsu'));
  const isSearch = !/[*?]/.test(text);

  return (name) => {
    const plain = plainName(name);
    if (isSearch && plain.includes(text)) return true;
    let position = 0;
    return pieces.every((piece) => {
      piece.lastIndex = position;
      const found = piece.test(plain);
      position = piece.lastIndex;
      return found;
    });
  };
}
