import { endOf, endsLate, nest } from './nest.js';
import { checkResult, type HtmlNode, type Result } from './node.js';
import { parseSpans, type Span } from './parse.js';
import { readTags, writeTags } from './tags.js';

/** An element whose content is being put together. */
interface Frame {
  span: Span;
  node: HtmlNode;
  /** The parent's output so far. */
  before: string;
  /** A "<" of the parent's text that stands right before the element, kept apart from `before`. */
  lessThan: '<' | '';
  /** How many late end tags were owed when the element began. */
  owed: number;
}

/**
 * Yields each element, children first, takes back what to write in its place, and returns the page.
 * It has no recursion, so any depth works. Strings are only sliced and joined, which V8 does
 * without copying, so an element costs the same however much it holds.
 */
export function* walk(source: string): Generator<HtmlNode, string, Result> {
  const spans = parseSpans(source);
  nest(spans);
  const late = spans.filter(endsLate).sort((a, b) => b.endTag!.start - a.endTag!.start);
  const lateTags = new Map<Span, string>();
  const owed: Span[] = [];
  const open: Frame[] = [];
  let output = '';
  let position = 0;

  /** Copies the source up to `end`. A late end tag is renamed or removed with its element. */
  function copyTo(end: number): void {
    while (late.length > 0 && late.at(-1)!.endTag!.start < end) {
      const span = late.pop()!;
      output += source.slice(position, span.endTag!.start) + lateTags.get(span)!;
      position = span.endTag!.end;
    }
    output += source.slice(position, end);
    position = end;
  }

  function begin(span: Span): void {
    const lessThan =
      source[span.startTag.start - 1] === '<' && position < span.startTag.start ? '<' : '';
    copyTo(span.startTag.start - lessThan.length);
    const node: HtmlNode = {
      name: span.name,
      attributes: span.attributes.map(({ name, value }) => ({ name, value })),
      content: source.slice(span.startTag.end, span.contentEnd),
      parent: open.at(-1)?.node ?? null,
    };
    open.push({ span, node, before: output, lessThan, owed: owed.length });
    output = '';
    position = span.startTag.end;
  }

  function finish(frame: Frame, result: Result): void {
    const { span, before, lessThan } = frame;
    position = endOf(span);
    if (endsLate(span)) owed.push(span);
    if (result === null) {
      for (const gone of owed.splice(frame.owed)) lateTags.set(gone, '');
      // A "<" that was text must not join what follows into a tag.
      output = lessThan ? `${before}&lt;` : before;
      return;
    }
    if (result !== undefined) checkResult(result, span.name);
    const [startTag, endTag] = result ? writeTags(source, span, result) : readTags(source, span);
    output = before + lessThan + startTag + (result ? result.content : output);
    if (endsLate(span)) lateTags.set(span, endTag);
    else output += endTag;
  }

  for (let i = 0; i <= spans.length; i++) {
    const next = spans[i];
    while (open.length > 0 && open.at(-1)!.span.contentEnd <= (next?.startTag.start ?? Infinity)) {
      const frame = open.pop()!;
      copyTo(frame.span.contentEnd);
      frame.node.content = output;
      finish(frame, yield frame.node);
    }
    if (next) begin(next);
  }
  copyTo(source.length);
  return output;
}
