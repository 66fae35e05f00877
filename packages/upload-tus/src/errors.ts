import { UploadError } from '@koalition/upload';

/** A request that the tus protocol, or the state of its upload, does not allow. */
export class TusError extends Error {
  override readonly name = 'TusError';
  readonly expose = true;
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export const notFound = (): TusError => new TusError(404, 'There is no such upload.');
export const gone = (): TusError => new TusError(410, 'The upload has expired or is lost.');
export const takenOver = (): TusError =>
  new TusError(409, 'Another request has taken over the upload.');

/** Node's errors have a `code`, and those of the AWS SDK a `name`. */
export function hasCode(error: unknown, ...codes: string[]): boolean {
  const { code, name } = (error ?? {}) as { code?: string; name?: string };
  return codes.some((it) => it === code || it === name);
}

/** For `catch()`: turns these errors into `undefined`, and throws any other. */
export function unless(...codes: string[]): (error: unknown) => undefined {
  return (error) => {
    if (!hasCode(error, ...codes)) throw error;
  };
}

/** An error whose message is fit for the client. */
export function toRequestError(cause: unknown): TusError | UploadError {
  if (cause instanceof TusError || cause instanceof UploadError) return cause;
  const message = hasCode(cause, 'ENOSPC', 'EDQUOT', 'EFBIG')
    ? 'The server has no space left for more of the upload.'
    : 'The server could not handle the upload.';
  return new UploadError(500, message, { cause });
}
