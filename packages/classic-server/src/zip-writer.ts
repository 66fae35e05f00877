import { once } from 'node:events';
import type { Stats } from 'node:fs';
import type { PassThrough, Readable } from 'node:stream';
import { ZipFile } from 'yazl';

/** What yazl asks of a member once it has written it. */
interface Member {
  state: number;
  getCentralDirectoryRecord(): Buffer;
}

/** Stands in for yazl's member until the table of contents, in a fraction of the memory. */
class WrittenMember implements Member {
  readonly state: number;
  readonly #record: string;

  constructor(member: Member) {
    this.state = member.state;
    this.#record = member.getCentralDirectoryRecord().toString('latin1');
  }

  getCentralDirectoryRecord(): Buffer {
    return Buffer.from(this.#record, 'latin1');
  }
}

/**
 * Writes a zip archive with yazl, at the pace at which `output` is read. Await each member before
 * adding the next: yazl works through a queue of folders by recursion, which overflows the stack.
 * A member's promise rejects if `output` closes first.
 */
export class ZipWriter {
  readonly #zip = new ZipFile() as ZipFile & { entries: Member[] };
  readonly #written: Member[] = [];
  readonly #closed = new AbortController();
  readonly output = this.#zip.outputStream as PassThrough;

  constructor() {
    // Koa listens for errors only once it starts to send; an earlier one stays on the stream.
    this.output.on('error', () => {}).once('close', () => this.#closed.abort());
    this.#zip.on('error', this.#fail);
  }

  async addFolder(name: string, { mtime }: Stats): Promise<void> {
    this.#zip.addEmptyDirectory(name, { mtime });
    await this.#finishMember();
  }

  async addFile(name: string, stats: Stats, content: Readable, compress: boolean): Promise<void> {
    const { size, mtime, mode } = stats;
    content.on('error', this.#fail);
    try {
      const options = { size, mtime, mode: mode & 0o100777, compress };
      this.#zip.addReadStreamLazy(name, options, (give) => give(null, content));
      // yazl pipes each file to the output, so this is when its last byte has got there.
      await once(this.output, 'unpipe', { signal: this.#closed.signal });
    } finally {
      content.destroy();
    }
    await this.#finishMember();
  }

  end(): void {
    this.#zip.entries = this.#written;
    this.#zip.end();
  }

  async #finishMember(): Promise<void> {
    const { signal } = this.#closed;
    if (this.output.writableNeedDrain) await once(this.output, 'drain', { signal });
    if (this.output.destroyed) return;
    // yazl looks for its next member from the start of its list, which takes quadratic time, so
    // those that are written wait elsewhere for the table of contents.
    this.#written.push(new WrittenMember(this.#zip.entries.pop()!));
  }

  readonly #fail = (error: Error): void => void this.output.destroy(error);
}
