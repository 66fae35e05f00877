import MultipartParser, { STATES } from 'formidable/src/parsers/Multipart.js';
import { ByteCollector } from '../bytes.js';
import { UploadError } from '../errors.js';
import { limitError, type ResolvedLimits } from '../options.js';

const [TAB, LF, CR, SPACE, HYPHEN] = [0x09, 0x0a, 0x0d, 0x20, 0x2d];
const CRLF = Buffer.from('\r\n');
const BLANK_LINE = Buffer.from('\r\n\r\n');
/** The most that may stand before the first part, and after the last. */
const MAX_OUTSIDE_PARTS = 64 * 1024;

/** Takes the content of one part. It may keep the buffers that it is given. */
export interface PartSink {
  write(bytes: Buffer): void;
  end(): void;
}

/** Whether a line break is at `at`, or the two hyphens that close the form. */
function endsDelimiter(chunk: Buffer, at: number): boolean {
  return chunk[at] === CR ? chunk[at + 1] === LF : chunk[at] === HYPHEN && chunk[at + 1] === HYPHEN;
}

/** Whether what follows a boundary can make it a delimiter, as far as this chunk shows. */
function mayEndDelimiter(chunk: Buffer, at: number): boolean {
  while (chunk[at] === SPACE || chunk[at] === TAB) at++;
  return at + 2 > chunk.length || endsDelimiter(chunk, at);
}

/**
 * Splits a multipart body (RFC 2046 §5.1.1) into parts, synchronously.
 *
 * formidable's state machine recognises delimiters that are cut or padded. It is shown
 * nothing else: it would walk content byte by byte, and it rejects legal headers.
 */
export class PartParser extends MultipartParser {
  readonly #onPart: (headers: Buffer) => PartSink;
  readonly #limits: ResolvedLimits;
  #sink: PartSink | undefined;
  #headers = new ByteCollector();
  /** White space after a boundary: padding if the line ends there, and otherwise content. */
  #padding: number[] = [];
  #assumedLineBreak = false;
  #outside = 0;

  constructor(boundary: string, limits: ResolvedLimits, onPart: (headers: Buffer) => PartSink) {
    super();
    this.#onPart = onPart;
    this.#limits = limits;
    this.initWithBoundary(boundary);
    this.#startContent();
  }

  feed(chunk: Buffer): void {
    let at = 0;
    while (at < chunk.length) {
      if (this.state === STATES.END) return this.#content(chunk.subarray(at));
      if (this.state === STATES.HEADER_FIELD_START) {
        at = this.#readHeaders(chunk, at);
        continue;
      }
      if (this.#assumedLineBreak && this.index === CRLF.length && chunk[at] !== HYPHEN) {
        [this.index, this.#assumedLineBreak] = [0, false];
      }
      if (this.index === 0) at = this.#skipContent(chunk, at);
      const isTaken = this.state === STATES.HEADER_FIELD_START || this.state === STATES.END;
      if (at < chunk.length && !isTaken) at = this.#matchDelimiter(chunk, at);
    }
  }

  /** Call when the body has ended. */
  finish(): void {
    if (this.state === STATES.END) return;
    throw new UploadError(
      400,
      this.#outside > 0
        ? 'The boundary that Content-Type names is not in the body, on a line that ends in CRLF.'
        : 'The form is cut short: it ends before its closing boundary.',
    );
  }

  /** A delimiter may follow at once, without its own line break, so one is assumed. */
  #startContent(): void {
    this.state = STATES.PART_DATA;
    this.index = CRLF.length;
    delete this.partDataMark;
    this.#assumedLineBreak = true;
  }

  #readHeaders(chunk: Buffer, at: number): number {
    const headers = this.#headers;
    // With the delimiter's line break in front, a part without headers has a blank line too.
    if (headers.length === 0) headers.add(CRLF);
    const before = headers.length;
    const room = CRLF.length + this.#limits.headerSize + BLANK_LINE.length - before;
    const window = chunk.subarray(at, at + room);
    const inWindow = window.indexOf(BLANK_LINE);
    headers.add(inWindow < 0 ? window : window.subarray(0, inWindow + BLANK_LINE.length));

    const end = headers.bytes.indexOf(BLANK_LINE, Math.max(0, before - BLANK_LINE.length));
    if (end < 0) {
      if (window.length < room) return chunk.length;
      throw limitError(this.#limits, 'headerSize', "A part's headers are larger than");
    }
    this.#headers = new ByteCollector();
    this.#sink = this.#onPart(headers.bytes.subarray(CRLF.length, end));
    this.#startContent();
    return at + end + BLANK_LINE.length - before;
  }

  /** Passes on all that cannot belong to a delimiter, and takes a plain, whole one itself. */
  #skipContent(chunk: Buffer, at: number): number {
    let end = chunk.indexOf(this.boundary, at);
    while (end >= 0 && !mayEndDelimiter(chunk, end + this.boundary.length)) {
      end = chunk.indexOf(this.boundary, end + this.boundary.length);
    }
    const after = end + this.boundary.length;
    if (end >= 0 && endsDelimiter(chunk, after)) {
      this.#content(chunk.subarray(at, end));
      this.#endPart();
      this.state = chunk[after] === HYPHEN ? STATES.END : STATES.HEADER_FIELD_START;
      return after + 2;
    }
    if (end < 0) end = chunk.indexOf(CR, Math.max(at, chunk.length - this.boundary.length));
    if (end < 0) end = chunk.length;
    this.#content(chunk.subarray(at, end));
    this.state = STATES.PART_DATA_START;
    return end;
  }

  /** Shows formidable the next few bytes, stopping wherever we may have to take over. */
  #matchDelimiter(chunk: Buffer, at: number): number {
    const missing = this.boundary.length - this.index;
    if (missing === 0 && (chunk[at] === SPACE || chunk[at] === TAB)) {
      if (this.#padding.push(chunk[at]) > MAX_OUTSIDE_PARTS) {
        throw new UploadError(400, 'A boundary is followed by endless white space.');
      }
      return at + 1;
    }
    // formidable keeps its flags after a near miss, and would then miss the closing delimiter.
    if (missing >= 0) this.flags = 0;
    let piece = chunk.subarray(at, at + Math.max(1, missing));
    const lineEnd = piece.indexOf(LF);
    if (lineEnd >= 0) piece = piece.subarray(0, lineEnd + 1);
    this._transform(piece, null, (error) => {
      if (error) throw error;
    });
    return at + piece.length;
  }

  protected override _handleCallback(
    name: string,
    buffer?: Buffer,
    start?: number,
    end?: number,
  ): void {
    if (name === 'partData') {
      // A near miss. It is copied, because formidable uses its look-behind buffer again.
      const bytes = buffer!.subarray(start, end);
      const missed = Buffer.concat([
        bytes.subarray(this.#assumedLineBreak ? CRLF.length : 0, this.boundary.length),
        Buffer.from(this.#padding),
        bytes.subarray(this.boundary.length),
      ]);
      this.#content(missed);
    } else if (name === 'partEnd') {
      this.#endPart();
    }
    this.#assumedLineBreak = false;
    this.#padding = [];
  }

  #endPart(): void {
    this.#sink?.end();
    this.#sink = undefined;
    this.#outside = 0;
  }

  #content(bytes: Buffer): void {
    if (bytes.length === 0) return;
    if (this.#sink) return this.#sink.write(bytes);
    this.#outside += bytes.length;
    if (this.#outside <= MAX_OUTSIDE_PARTS) return;
    throw new UploadError(
      400,
      this.state === STATES.END
        ? 'The body goes on for more than 64 KiB after its closing boundary.'
        : 'The boundary that Content-Type names is not in the first 64 KiB of the body.',
    );
  }
}
