/** One way in which HTML, or the data for it, does not fit a schema. */
export interface Failure {
  code:
    | 'missing'
    | 'unexpected'
    | 'value'
    | 'min'
    | 'max'
    | 'encoding'
    | 'limit'
    | 'unwritable'
    | 'too many failures';
  /** In HTML, like `/ul/li[2]/a/@href`. In the data for `serialize`, like `links[1].url`. */
  path: string;
  message: string;
  expected?: string | number;
  actual?: string | number;
  /** From 1. Absent where the nodes do not know their source. */
  line?: number;
  column?: number;
}

/** Lists everything that does not fit a schema. */
export class HtmlSchemaError extends Error {
  override readonly name = 'HtmlSchemaError';
  readonly failures: Failure[];
  /** The same list, under the name that an upload's answer uses. */
  readonly details: Failure[];
  /** 422 for HTML that does not fit; 500 for data that `serialize` cannot write. */
  readonly status: number;
  readonly expose: boolean;

  constructor(failures: Failure[], status = 422) {
    const subject = status < 500 ? 'HTML' : 'data';
    const first = failures[0];
    const place = first?.path ? ` at ${first.path}` : '';
    const more = failures.length > 1 ? `, and ${failures.length - 1} more` : '';
    super(`The ${subject} does not fit the schema: ${first?.message}${place}${more}`);
    this.failures = this.details = failures;
    this.status = status;
    this.expose = status < 500;
  }
}

/** Text for a message: short, and on one line. */
export const quote = (text: string): string =>
  JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
