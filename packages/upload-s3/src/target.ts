import {
  HeadObjectCommand,
  PutObjectCommand,
  type S3Client,
  type S3ServiceException,
} from '@aws-sdk/client-s3';

/** The metadata that names the call which stored an object. Later releases must know it too. */
const MARK = 'koalition-upload-v1';

/** One attempt to store a file under one key. */
export interface Target {
  client: S3Client;
  at: { Bucket: string; Key: string };
  /** The same when a call is repeated, and otherwise unique. */
  mark: string;
  signal: AbortSignal;
}

/** The signal for a small request that must run its course even if the storage is cancelled. */
export function briefly(): AbortSignal {
  return AbortSignal.timeout(30_000);
}

function statusOf(error: unknown): number | undefined {
  return (error as Partial<S3ServiceException> | undefined)?.$metadata?.httpStatusCode;
}

export function metadataOf({ mark }: Target): Record<string, string> {
  return { [MARK]: mark };
}

/** Whose object has the key; `undefined` if there is none to be seen. */
export async function ownerOf(target: Target): Promise<'us' | 'other' | undefined> {
  const { client, at, mark, signal } = target;
  try {
    const { Metadata } = await client.send(new HeadObjectCommand(at), { abortSignal: signal });
    return Metadata?.[MARK] === mark ? 'us' : 'other';
  } catch (error) {
    // Without the right to list, a missing object gets 403. The write is conditional all the same.
    if (statusOf(error) === 404 || statusOf(error) === 403) return undefined;
    throw error;
  }
}

/** Awaits a write with `If-None-Match`, and gives whether the key now holds our object. */
export async function succeeds(target: Target, write: Promise<unknown>): Promise<boolean> {
  try {
    await write;
    return true;
  } catch (error) {
    const status = statusOf(error);
    if (status !== 412 && status !== 409 && status !== 404) throw error;
    // The SDK repeats a request whose answer was lost, and then meets its own success.
    if ((await ownerOf(target)) === 'us') return true;
    if (status === 404) throw error;
    return false;
  }
}

/** Stores an object in one request, unless the key is taken. */
export function putIfFree(target: Target, Body: Buffer, ContentType?: string): Promise<boolean> {
  const { client, at, signal } = target;
  const input = { ...at, Body, ContentType, Metadata: metadataOf(target), IfNoneMatch: '*' };
  return succeeds(target, client.send(new PutObjectCommand(input), { abortSignal: signal }));
}
