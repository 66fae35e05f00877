/** Where a package reports. `console`, pino and bunyan loggers fit as they are. */
export interface Logger {
  trace(...args: unknown[]): void;
  info(...args: unknown[]): void;
  error(...args: unknown[]): void;
}
