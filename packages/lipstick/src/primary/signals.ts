import { constants } from 'node:os';

/** npm and other wrappers pass on a Ctrl-C that the terminal has already sent to everyone. */
const ECHO_WINDOW = 1000;

interface Target {
  reload(): Promise<void>;
  close(): Promise<void>;
  kill(): void;
  warn(error: unknown): void;
}

/** Acts on SIGHUP, SIGINT and SIGTERM. Returns the function that gives them back. */
export function handleSignals(target: Target): () => void {
  let firstAt: number | undefined;

  const reload = (): void => void target.reload().catch((error) => target.warn(error));
  const close = (signal: NodeJS.Signals): void => {
    if (firstAt !== undefined) {
      if (performance.now() - firstAt < ECHO_WINDOW) return;
      target.kill();
      process.exit(128 + constants.signals[signal]);
    }
    firstAt = performance.now();
    void target
      .close()
      .catch((error) => {
        target.warn(error);
        process.exitCode = 1;
      })
      .then(() => {
        // The signal would have ended the process, so end it, unless someone else sees to that.
        if (process.listenerCount(signal) === 0) setTimeout(() => process.exit(), 100).unref();
      });
  };

  process.on('SIGHUP', reload).on('SIGINT', close).on('SIGTERM', close);
  return () => void process.off('SIGHUP', reload).off('SIGINT', close).off('SIGTERM', close);
}
