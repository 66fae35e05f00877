/** How long requests may go on after Ctrl-C, in milliseconds. */
const GRACE = 5000;
/** npm passes on the Ctrl-C that the terminal has already sent, so one press can come twice. */
const ECHO = 500;

export interface Stoppable {
  /** Takes no more requests, and lets those in progress finish. */
  close(): void;
  /** Breaks off the requests in progress, which then remove their temporary files. */
  cut(): void;
}

/** The first signal closes. The end of the grace period cuts, as does a second signal. */
export function stopOn(signals: NodeJS.Signals[], server: Stoppable): void {
  let firstAt: number | undefined;

  function cut(): void {
    server.cut();
    // The process ends by itself once nothing is left to do. This is for a disk that hangs.
    setTimeout(() => process.exit(1), GRACE).unref();
  }

  function stop(): void {
    if (firstAt === undefined) {
      firstAt = performance.now();
      server.close();
      setTimeout(cut, GRACE).unref();
    } else if (performance.now() - firstAt > ECHO) {
      cut();
    }
  }

  for (const signal of signals) process.on(signal, stop);
}
