/** A place in a document. Both numbers start at 1. */
export interface Position {
  line: number;
  column: number;
}

/** One way in which a document breaks the rules. */
export interface Failure extends Position {
  /** What is wrong: `missing`, `unknown`, `minLength`, `not a integer` and so on. */
  code: string;
  /** Where: `root.a[1].b` for an element, `root.a.:a.id` for an attribute. */
  path: string;
  /** The text that has the wrong type. */
  value?: string;
  /** What the document has, where a bound, list or pattern is not met. */
  actual?: string | number;
  /** What the rule asks for. */
  expected?: string | number;
  /** Whatever else a registered check returned. */
  [detail: string]: unknown;
}

/** A failure that has no place yet. */
export type Fault = Pick<Failure, 'code' | 'value' | 'actual' | 'expected'>;

/** The input cannot be read as XML, so no rule was applied to it. */
export class XmlError extends Error implements Position {
  override readonly name = 'XmlError';
  readonly code: 'malformed' | 'encoding' | 'limit';
  readonly line: number;
  readonly column: number;
  /** 413 past a limit, otherwise 400. */
  readonly status: number;
  readonly expose = true;

  constructor(code: XmlError['code'], reason: string, at?: Position, options?: ErrorOptions) {
    super(at ? `${reason} (line ${at.line}, column ${at.column})` : reason, options);
    this.code = code;
    this.line = at?.line ?? 1;
    this.column = at?.column ?? 1;
    this.status = code === 'limit' ? 413 : 400;
  }
}

/** Turns offsets in `text` into positions. The lines are counted on first use. */
export function locator(text: string): (offset: number) => Position {
  let starts: number[] | undefined;
  return (offset) => {
    if (!starts) {
      starts = [0];
      const end = /\r\n?|\n/g;
      while (end.test(text)) starts.push(end.lastIndex);
    }
    let low = 0;
    let high = starts.length - 1;
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (starts[middle]! <= offset) low = middle;
      else high = middle - 1;
    }
    return { line: low + 1, column: offset - starts[low]! + 1 };
  };
}
