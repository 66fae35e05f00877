import { Worker } from 'node:worker_threads';
import { inPool, redo } from './pool.js';
import type { Batch, Operation, QuickOperations, Report } from './protocol.js';

/** A thread that has had no work for this long ends, and gives its memory back. */
const IDLE_TIME = 30_000;

interface Task {
  operation: Operation;
  bytes: Buffer | undefined;
  resolve(outcome?: Promise<void>): void;
  reject(error: Error): void;
}

/** Performs file operations in a thread: all that have gathered, in one trip. */
export class BatchThread implements QuickOperations {
  #hasStarted = false;
  #isEnding = false;
  readonly #worker: Worker;
  readonly #idleTimer: NodeJS.Timeout;
  readonly #waiting: Task[] = [];
  #sent: Task[] = [];
  /** Absent while the thread has it. */
  #buffer: ArrayBuffer | undefined;

  constructor(onEnd: (hasStarted: boolean) => void) {
    // The app's preloaded modules, from its flags or NODE_OPTIONS, have no business in there.
    const options = { execArgv: [], env: {} };
    this.#worker = new Worker(new URL('./thread-main.js', import.meta.url), options);
    this.#worker
      .on('message', (report: Report) => this.#receive(report))
      // 'exit' follows.
      .on('error', () => {})
      .on('exit', () => {
        onEnd(this.#hasStarted);
        for (const task of [...this.#sent.splice(0), ...this.#waiting.splice(0)]) {
          task.resolve(redo(task.operation, task.bytes));
        }
      })
      .unref();
    this.#idleTimer = setTimeout(() => this.#endIfIdle(), IDLE_TIME).unref();
  }

  /** Whether it takes operations. */
  get isReady(): boolean {
    return this.#hasStarted && !this.#isEnding;
  }

  write(path: string, bytes: Buffer): Promise<void> {
    return this.#add(['write', path, 0, 0], bytes);
  }

  link(from: string, to: string): Promise<void> {
    // A workflow can set `file.path` to anything, such as a URL, which no message can carry.
    if (typeof from !== 'string') return inPool.link(from, to);
    return this.#add(['link', from, to]);
  }

  unlink(path: string): Promise<void> {
    return this.#add(['unlink', path]);
  }

  #add(operation: Operation, bytes?: Buffer): Promise<void> {
    return new Promise((resolve, reject) => {
      const isFirst = this.#waiting.push({ operation, bytes, resolve, reject }) === 1;
      if (isFirst) setImmediate(() => this.#send());
    });
  }

  #send(): void {
    const buffer = this.#buffer;
    if (!buffer || this.#waiting.length === 0) return;
    const content = new Uint8Array(buffer);
    const operations: Operation[] = [];
    let used = 0;
    for (const { operation, bytes } of this.#waiting) {
      if (bytes) {
        if (used + bytes.length > content.length) break;
        content.set(bytes, used);
        operation[2] = used;
        operation[3] = used += bytes.length;
      }
      operations.push(operation);
    }
    this.#sent = this.#waiting.splice(0, operations.length);
    this.#buffer = undefined;
    this.#worker.ref();
    this.#worker.postMessage({ operations, buffer } satisfies Batch, [buffer]);
  }

  #receive({ failures, buffer }: Report): void {
    this.#hasStarted = true;
    this.#buffer = buffer;
    this.#worker.unref();
    this.#idleTimer.refresh();
    for (const [at, task] of this.#sent.splice(0).entries()) {
      const failure = failures.get(at);
      if (failure) task.reject(Object.assign(new Error(failure.message), failure));
      else task.resolve();
    }
    if (this.#waiting.length > 0) setImmediate(() => this.#send());
  }

  #endIfIdle(): void {
    if (this.#sent.length > 0 || this.#waiting.length > 0) return;
    this.#isEnding = true;
    void this.#worker.terminate();
  }
}
