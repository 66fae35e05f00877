/** A request that cannot be answered. Koa sends its status and message. */
export class RequestError extends Error {
  override readonly name = 'RequestError';
  readonly expose = true;
  status: number;

  constructor(status: number, message: string, options?: ErrorOptions) {
    super(message, options);
    this.status = status;
  }
}

const ABSENT = new Set(['ENOENT', 'ENOTDIR', 'ELOOP', 'ENAMETOOLONG', 'EINVAL', 'ENXIO']);

export function codeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException | undefined)?.code ?? '';
}

/** Whether a file system error means that the path names nothing. */
export function isAbsent(error: unknown): boolean {
  return ABSENT.has(codeOf(error));
}

/** Whether a file system error means that the process may not read the path. */
export function isDenied(error: unknown): boolean {
  return codeOf(error) === 'EACCES' || codeOf(error) === 'EPERM';
}

/** For a failed open: nothing if the path has gone, 403 if it is unreadable, else the error. */
export function absentOrThrow(error: unknown): undefined {
  if (isAbsent(error)) return undefined;
  if (!isDenied(error)) throw error;
  throw new RequestError(403, 'The server has no permission to read this', { cause: error });
}

/** For a file that an answer can do without: nothing if it is unreadable, else the error. */
export function skipUnreadable(error: unknown): undefined {
  if (error instanceof RequestError || isAbsent(error) || isDenied(error)) return undefined;
  throw error;
}
