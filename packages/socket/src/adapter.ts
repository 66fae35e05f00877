/** What an adapter is given by the server that uses it. */
export interface AdapterHost {
  /** The server's `path`. Servers with the same path share their events. */
  path: string;
  /** Takes a message that any server published. It ignores this server's own. */
  receive(message: string): void;
  /** Logs a failure. */
  report(error: unknown): void;
}

/** One server's line to the others. */
export interface Channel {
  /** Resolves when messages from the others first arrive. */
  ready: Promise<void>;
  /** Sends to all the others, in order. It never throws, and still works after `close`. */
  publish(message: string): void;
  /** Stops receiving. */
  close(): void | Promise<void>;
}

/** Carries events between processes. */
export type Adapter = (host: AdapterHost) => Channel;
