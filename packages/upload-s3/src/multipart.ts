import {
  AbortMultipartUploadCommand,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  UploadPartCommand,
  type CompletedPart,
} from '@aws-sdk/client-s3';
import type { UploadedFile } from '@koalition/common';
import { open, type FileHandle } from 'node:fs/promises';
import { briefly, metadataOf, ownerOf, succeeds, type Target } from './target.js';

/** Parts are held in memory, because the SDK can repeat a request only if its body is. */
export const PART_SIZE = 8 * 2 ** 20;
const PARTS_AT_ONCE = 4;
const MAX_PARTS = 10_000;

async function fill(buffer: Buffer, handle: FileHandle, position: number): Promise<Buffer> {
  for (let at = 0; at < buffer.length;) {
    const { bytesRead } = await handle.read(buffer, at, buffer.length - at, position + at);
    if (bytesRead === 0) throw new Error('The file became shorter while it was being stored.');
    at += bytesRead;
  }
  return buffer;
}

/** Settles only when no part is under way any more, so that none can arrive after an abort. */
async function sendParts(
  { client, at, signal }: Target,
  upload: { UploadId: string | undefined; ChecksumAlgorithm: 'CRC32' | undefined },
  path: string,
  size: number,
): Promise<CompletedPart[]> {
  const partSize = Math.max(PART_SIZE, Math.ceil(size / MAX_PARTS));
  const failed = new AbortController();
  const abortSignal = AbortSignal.any([signal, failed.signal]);
  const parts: CompletedPart[] = [];
  let next = 0;

  async function work(handle: FileHandle): Promise<void> {
    let buffer: Buffer | undefined;
    for (let index = next++; index * partSize < size; index = next++) {
      abortSignal.throwIfAborted();
      const start = index * partSize;
      const length = Math.min(partSize, size - start);
      buffer ??= Buffer.allocUnsafe(length);
      const Body = await fill(buffer.subarray(0, length), handle, start);
      const PartNumber = index + 1;
      const command = new UploadPartCommand({ ...at, ...upload, PartNumber, Body });
      const { ETag, ChecksumCRC32 } = await client.send(command, { abortSignal });
      parts[index] = { PartNumber, ETag, ...(upload.ChecksumAlgorithm && { ChecksumCRC32 }) };
    }
  }

  const handle = await open(path);
  const worker = (): Promise<void> => work(handle).catch((error: unknown) => failed.abort(error));
  await Promise.all(Array.from({ length: PARTS_AT_ONCE }, worker));
  await handle.close();
  failed.signal.throwIfAborted();
  return parts;
}

/** Stores a file in parts, unless the key is taken. Whatever does not complete is aborted. */
export async function sendInParts(
  target: Target,
  { path, size, mime }: UploadedFile,
): Promise<boolean> {
  const { client, at, signal } = target;
  // Where the SDK adds a checksum to each part, S3 has to be told of it beforehand.
  const checksums = await client.config.requestChecksumCalculation?.();
  const ChecksumAlgorithm = checksums === 'WHEN_SUPPORTED' ? 'CRC32' : undefined;
  const input = {
    ...at,
    ChecksumAlgorithm,
    ContentType: mime,
    Metadata: metadataOf(target),
  } as const;
  signal.throwIfAborted();
  // Not cancelled midway: without its answer there would be no id to abort.
  const { UploadId } = await client.send(new CreateMultipartUploadCommand(input), {
    abortSignal: briefly(),
  });

  // If S3 is down this fails too, and the first error is the one to report.
  async function abort(): Promise<void> {
    const command = new AbortMultipartUploadCommand({ ...at, UploadId });
    await client.send(command, { abortSignal: briefly() }).catch(() => {});
  }

  try {
    const Parts = await sendParts(target, { UploadId, ChecksumAlgorithm }, path, size);
    // The parts took a while, and not every server heeds the condition below.
    const owner = await ownerOf(target);
    const complete = { ...at, UploadId, MultipartUpload: { Parts }, IfNoneMatch: '*' };
    const send = (): Promise<unknown> =>
      client.send(new CompleteMultipartUploadCommand(complete), { abortSignal: signal });
    if (!owner && (await succeeds(target, send()))) return true;
    await abort();
    return owner === 'us';
  } catch (error) {
    await abort();
    throw error;
  }
}
