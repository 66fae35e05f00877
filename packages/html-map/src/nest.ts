import type { Span } from './parse.js';

/** Whether misnesting has put something between the element's content and its end tag. */
export function endsLate(span: Span): boolean {
  return span.endTag !== undefined && span.endTag.start !== span.contentEnd;
}

/** Where the source that goes with the element ends. */
export function endOf(span: Span): number {
  return span.endTag && !endsLate(span) ? span.endTag.end : span.contentEnd;
}

/** Shortens overlapping spans in place, until any two are nested or apart. */
export function nest(spans: Span[]): void {
  const open: Span[] = [];
  const cut = new Set<Span>();
  for (const span of spans) {
    const { start } = span.startTag;
    for (let parent; (parent = open.at(-1)); open.pop()) {
      if (start >= parent.contentEnd) continue;
      if (endOf(span) <= parent.contentEnd) break;
      if (parent.endTag || cut.has(parent)) {
        // `<b><p>x</b>y</p>`: the outer end tag ends both.
        span.contentEnd = parent.contentEnd;
        cut.add(span);
        break;
      }
      // `<a name=top><div>x<a href=y>`: the unclosed element ends before the one that outlives it.
      parent.contentEnd = start;
    }
    open.push(span);
  }
}
