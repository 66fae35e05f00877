import { once } from 'node:events';
import type { Stats } from 'node:fs';
import type { PassThrough, Readable } from 'node:stream';
import { ZipFile } from 'yazl';

/** Writes a zip archive with yazl, one member at a time, at the pace at which `output` is read. */
export class ZipWriter {
  readonly #zip = new ZipFile() as ZipFile & { entries: unknown[] };
  readonly #written: unknown[] = [];
  readonly #closed = new AbortController();
  readonly output = this.#zip.outputStream as PassThrough;
  /** yazl keeps each member's callback to the end, so the callback must not hold the stream. */
  #current: Readable | undefined;

  constructor() {
    // Koa listens for errors only once it starts to send; an earlier one stays on the stream.
    this.output.on('error', () => {}).once('close', () => this.#closed.abort());
    this.#zip.on('error', (error: Error) => this.output.destroy(error));
  }

  addFolder(name: string, { mtime }: Stats): void {
    this.#zip.addEmptyDirectory(name, { mtime });
  }

  /** Resolves when `content` has been read, and rejects if `output` closes first. */
  async addFile(name: string, stats: Stats, content: Readable, compress: boolean): Promise<void> {
    const { size, mtime, mode } = stats;
    this.#current = content;
    try {
      const options = { size, mtime, mode: mode & 0o100777, compress };
      this.#zip.addReadStreamLazy(name, options, this.#provide);
      await once(content, 'end', { signal: this.#closed.signal });
    } finally {
      content.destroy();
    }
    // yazl looks for its next member from the start of its list, which takes quadratic time. All
    // but the last are written by now, so they can wait elsewhere for the table of contents.
    for (const entry of this.#zip.entries.splice(0, this.#zip.entries.length - 1)) {
      this.#written.push(entry);
    }
  }

  end(): void {
    this.#zip.entries = this.#written.concat(this.#zip.entries);
    this.#zip.end();
  }

  readonly #provide = (give: (error: null, content: Readable) => void): void => {
    give(null, this.#current!);
  };
}
