import { allFinished, createQueue, FILES_AT_ONCE } from '../concurrency.js';
import { quote } from '../errors.js';
import type { FileLabel } from '../inspection/inspect.js';
import { limitError, type ResolvedLimits } from '../options.js';
import type { PartSink } from '../parts/parser.js';
import type { Screening } from '../workflows/screening.js';
import { IncomingFile, type StagedFile } from './incoming-file.js';
import type { TempFiles } from './temp-folder.js';

/** Takes the files of one request to the disk, within the limits. */
export class Stage {
  readonly #temp: TempFiles;
  readonly #screening: Screening;
  readonly #limits: ResolvedLimits;
  readonly #queue = createQueue();
  readonly #staged: Promise<StagedFile>[] = [];
  readonly #unfinished = new Set<Promise<unknown>>();
  readonly #countByField = new Map<string, number>();
  #current: IncomingFile | undefined;
  #totalSize = 0;
  #failure: Promise<never> | undefined;

  constructor(temp: TempFiles, screening: Screening, limits: ResolvedLimits) {
    this.#temp = temp;
    this.#screening = screening;
    this.#limits = limits;
  }

  add(label: FileLabel): PartSink {
    const limits = this.#limits;
    if (this.#staged.length >= limits.files) {
      throw limitError(limits, 'files', 'The number of files is above');
    }
    const index = this.#countByField.get(label.field) ?? 0;
    this.#countByField.set(label.field, index + 1);
    const file = (this.#current = new IncomingFile(label, this.#temp, this.#screening));
    return {
      write: (bytes) => {
        if (file.size + bytes.length > limits.fileSize) {
          throw limitError(limits, 'fileSize', `The file ${quote(label.filename)} is larger than`);
        }
        this.#totalSize += bytes.length;
        if (this.#totalSize > limits.totalSize) {
          throw limitError(limits, 'totalSize', 'The files together are larger than');
        }
        file.write(bytes);
      },
      end: () => this.#finish(file, index),
    };
  }

  /** Pending while no more should be read; rejects if a file could not be written. */
  backPressure(): Promise<unknown> | undefined {
    if (this.#failure) return this.#failure;
    if (this.#unfinished.size >= FILES_AT_ONCE) return Promise.all(this.#unfinished);
    return this.#current?.backPressure();
  }

  /** In form order, once all are on disk and inspected. */
  files(): Promise<StagedFile[]> {
    return allFinished(this.#staged);
  }

  /** Resolves when nothing is being written any more. */
  async abandon(): Promise<void> {
    await Promise.all([this.#current?.discard(), ...this.#unfinished]);
  }

  #finish(file: IncomingFile, index: number): void {
    this.#current = undefined;
    const staged = this.#queue(() => file.finish(index));
    const settled: Promise<unknown> = staged
      .catch(() => void (this.#failure ??= staged as Promise<never>))
      .then(() => this.#unfinished.delete(settled));
    this.#staged.push(staged);
    this.#unfinished.add(settled);
  }
}
