const NAMES = { 400: 'FormError', 413: 'LimitError', 500: 'ServerError' } as const;

/** A request that failed whole. Its message is always fit for the client; `cause` may not be. */
export class UploadError extends Error {
  override readonly name: 'FormError' | 'LimitError' | 'ServerError';
  readonly status: 400 | 413 | 500;
  readonly expose: boolean;

  constructor(status: 400 | 413 | 500, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.name = NAMES[status];
    this.status = status;
    this.expose = status < 500;
  }
}

/** A property of whatever was thrown, which need not be an Error or even an object. */
export function propertyOf(error: unknown, key: string): unknown {
  return (error as Record<string, unknown> | null | undefined)?.[key];
}

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return codes.includes(propertyOf(error, 'code') as string);
}

export function isDiskFull(error: unknown): boolean {
  return hasCode(error, 'ENOSPC', 'EDQUOT', 'EFBIG');
}

export function toUploadError(cause: unknown): UploadError {
  if (cause instanceof UploadError) return cause;
  const message = isDiskFull(cause)
    ? 'The server has no space left for the upload.'
    : 'The server could not receive the upload.';
  return new UploadError(500, message, { cause });
}

export function clientLeft(cause?: unknown): UploadError {
  return new UploadError(400, 'The connection closed before the upload was finished.', { cause });
}

/** A client's text, made safe for one line of a message or log. */
export function quote(text: string): string {
  const shown = text.length > 200 ? `${text.slice(0, 200)}…` : text;
  return JSON.stringify(shown).replace(
    /[\u007f-\u009f\u2028-\u202e\u2066-\u2069]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
