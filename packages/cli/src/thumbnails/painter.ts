import { fork, type ChildProcess } from 'node:child_process';

/** In milliseconds: how long one picture may take, and how long the process waits for the next. */
const TIME_LIMIT = 30_000;
const IDLE = 10_000;

/**
 * Makes thumbnails, one at a time, in a process that lives only while it has work. The server thus
 * never holds a decoder's memory, and outlives a picture that crashes or stalls one.
 */
export class Painter {
  #child: ChildProcess | undefined;
  #timer: NodeJS.Timeout | undefined;

  /** Gives `undefined` if the file is no picture, is damaged, or takes too much time or memory. */
  paint(path: string): Promise<Buffer | undefined> {
    const child = (this.#child ??= this.#spawn());
    this.#stopAfter(TIME_LIMIT);
    return new Promise((resolve, reject) => {
      const settle = (then: () => void): void => {
        child.off('message', onMessage).off('exit', onExit).off('error', onError);
        this.#stopAfter(IDLE);
        then();
      };
      // Copied, since it arrives as part of a larger buffer, which a cache would keep alive.
      const onMessage = ({ image }: { image?: Buffer }): void =>
        settle(() => resolve(image && Buffer.from(image)));
      const onError = (error: Error): void => settle(() => reject(error));
      const onExit = (code: number | null, signal: string | null): void => {
        if (child.killed) settle(() => resolve(undefined));
        else onError(new Error(`The thumbnail process ended with ${signal ?? code} on ${path}.`));
      };
      child.on('message', onMessage).on('exit', onExit).on('error', onError).send(path);
    });
  }

  #spawn(): ChildProcess {
    const child = fork(new URL('paint.js', import.meta.url), {
      execArgv: [],
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
      // Otherwise glibc keeps each thread's freed memory for that thread alone.
      env: { ...process.env, MALLOC_ARENA_MAX: '1' },
    });
    const forget = (): void => {
      if (this.#child === child) this.#child = undefined;
    };
    child.on('exit', forget).on('error', forget);
    // It does not keep the server alive, and ends when the server does.
    child.unref();
    child.channel?.unref();
    return child;
  }

  #stopAfter(delay: number): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      this.#child?.kill('SIGKILL');
      this.#child = undefined;
    }, delay).unref();
  }
}
