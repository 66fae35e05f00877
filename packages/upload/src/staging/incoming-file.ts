import type { UploadedFile } from '@koalition/common';
import { createWriteStream, type WriteStream } from 'node:fs';
import { ByteCollector } from '../bytes.js';
import { freeChunk } from '../chunks.js';
import { inspect, type FileLabel } from '../inspection/inspect.js';
import { HEAD_SIZE, typeFromHead, type FileType } from '../inspection/type.js';
import type { Screening } from '../workflows/screening.js';
import type { TempFiles } from './temp-folder.js';

/** Chunks are written this many bytes at a time: each write costs a trip to the thread pool. */
const BATCH_SIZE = 512 * 1024;
/** One batch fills while another is written. */
const WRITE_BUFFER_SIZE = 2 * BATCH_SIZE;

export interface StagedFile {
  file: UploadedFile;
  /** Its place among the files of its field. */
  index: number;
  /** No workflow can accept it, so its content was not kept: `file.path` has its head at most. */
  refused: boolean;
}

/** One file on its way to the disk. Its head stays in memory until it has been inspected. */
export class IncomingFile {
  size = 0;
  readonly #label: FileLabel;
  readonly #temp: TempFiles;
  readonly #screening: Screening;
  readonly #head = new ByteCollector();
  /** The size beyond which no workflow would accept this file. */
  #ceiling: number;
  #type: Promise<FileType | undefined> | undefined;
  #output: { stream: WriteStream; path: string; closed: Promise<unknown> } | undefined;
  #discarded: Promise<void> | undefined;

  constructor(label: FileLabel, temp: TempFiles, screening: Screening) {
    this.#label = label;
    this.#temp = temp;
    this.#screening = screening;
    this.#ceiling = screening.ceiling({ field: label.field });
  }

  write(bytes: Buffer): void {
    const forHead = bytes.subarray(0, HEAD_SIZE - this.#head.length);
    if (forHead.length > 0) this.#head.add(forHead);
    this.size += bytes.length;
    if (this.size > this.#ceiling) return void this.discard();
    if (this.size <= HEAD_SIZE) return;
    const stream = this.#output?.stream ?? this.#open();
    if (!stream.writableCorked) stream.cork();
    if (forHead.length > 0) stream.write(bytes.subarray(forHead.length));
    else stream.write(bytes, (error) => error || freeChunk(bytes));
    // A corked stream never drains.
    if (stream.writableLength >= BATCH_SIZE || stream.writableNeedDrain) stream.uncork();
  }

  /** Pending while the disk is behind; rejects if writing has failed. */
  backPressure(): Promise<unknown> | undefined {
    if (!this.#output || this.#discarded) return undefined;
    const { stream } = this.#output;
    if (stream.errored) return Promise.reject(stream.errored);
    if (!stream.writableNeedDrain) return undefined;
    // A file that is ended or discarded meanwhile never drains, but it does close.
    return new Promise<void>((resolve, reject) => {
      const settle = (): void => {
        stream.off('drain', settle).off('close', settle);
        if (stream.errored && !this.#discarded) reject(stream.errored);
        else resolve();
      };
      stream.on('drain', settle).on('close', settle);
    });
  }

  /** Call after the last byte: completes the file on disk and inspects it. */
  async finish(index: number): Promise<StagedFile> {
    const type = await this.#type;
    const head = this.#head.bytes;
    const refused = this.size > this.#ceiling;
    if (refused) await this.discard();
    const output = refused ? undefined : this.#output;
    const path = output?.path ?? this.#temp.newPath();
    if (output) {
      output.stream.end();
      await output.closed;
      if (output.stream.errored) throw output.stream.errored;
    } else if (!refused || this.#screening.hasOwnConditions) {
      await this.#temp.write(path, head);
    }
    const content = { path, head, size: this.size, isOnDisk: !refused };
    return { file: await inspect(content, this.#label, type), index, refused };
  }

  /** Stops writing and frees the disk space. Never rejects. */
  async discard(): Promise<void> {
    if (!this.#output) return;
    const { stream, path, closed } = this.#output;
    stream.destroy();
    await (this.#discarded ??= closed.then(() => this.#temp.remove(path)));
  }

  #open(): WriteStream {
    const path = this.#temp.newPath();
    const stream = createWriteStream(path, { flags: 'wx', highWaterMark: WRITE_BUFFER_SIZE });
    // A failure is read from `stream.errored`.
    stream.on('error', () => {});
    const closed = new Promise<void>((resolve) => stream.once('close', resolve));
    this.#output = { stream, path, closed };
    stream.write(this.#head.bytes);
    this.#type = typeFromHead(this.#head.bytes, this.#label).then((type) => {
      this.#ceiling = this.#screening.ceiling({ field: this.#label.field, mime: type?.mime });
      return type;
    });
    return stream;
  }
}
