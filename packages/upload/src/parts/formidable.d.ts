// The members of formidable's parser that ours builds on. They are not part of formidable's
// documented API, which is why package.json names one exact version.
declare module 'formidable/src/parsers/Multipart.js' {
  export const STATES: Record<
    'HEADER_FIELD_START' | 'PART_DATA_START' | 'PART_DATA' | 'END',
    number
  >;

  export default class MultipartParser {
    /** CRLF, two hyphens and the boundary. */
    protected boundary: Buffer;
    protected state: number;
    /** How many bytes of a possible delimiter have been matched. */
    protected index: number;
    protected flags: number;
    /** Where content began in the current chunk. Absent while a delimiter is being matched. */
    protected partDataMark?: number;
    initWithBoundary(boundary: string): void;
    protected _transform(chunk: Buffer, encoding: null, done: (error?: Error) => void): void;
    protected _handleCallback(name: string, buffer?: Buffer, start?: number, end?: number): void;
  }
}
