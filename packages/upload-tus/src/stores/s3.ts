import { Upload, type DataStore } from '@tus/server';
import { Readable } from 'node:stream';
import { unless } from '../errors.js';
import { isId, type Guard, type Listed, type Store } from './store.js';

const PREFIX = '.tus/';
const ifMissing = unless('NoSuchKey', 'NoSuchUpload');

type Call<Output = unknown> = (
  input: { Bucket: string } & Record<string, unknown>,
) => Promise<Output>;

interface Page {
  Contents?: { Key: string; LastModified: Date }[];
  CommonPrefixes?: { Prefix: string }[];
  NextContinuationToken?: string;
}

/** What `S3Store` of `@tus/s3-store` 2 offers its subclasses. */
interface S3Store extends DataStore {
  bucket: string;
  client: {
    listObjectsV2: Call<Page>;
    getObject: Call<{
      Body: Readable & { transformToString(): Promise<string> };
      ContentLength: number;
    }>;
    putObject: Call;
    deleteObject: Call;
    abortMultipartUpload: Call;
  };
  partUploadSemaphore: { acquire(): Promise<{ release(): Promise<void> }> };
  getMetadata(key: string): Promise<{ 'upload-id': string }>;
  clearCache(key: string): Promise<void>;
  uploadPart(metadata: unknown, body: Readable | Buffer, number: number): Promise<string>;
  uploadIncompletePart(key: string, body: Readable): Promise<string>;
}

export function isS3Store(store: unknown): store is S3Store {
  const it = store as Partial<S3Store> | null | undefined;
  const methods = ['getMetadata', 'clearCache', 'uploadPart', 'uploadIncompletePart'] as const;
  return (
    typeof it?.client?.listObjectsV2 === 'function' &&
    methods.every((name) => typeof it[name] === 'function')
  );
}

/**
 * S3Store sends parts side by side, and takes the sum of those that arrived for the offset. If one
 * fails or the process dies, a later part would stand in for a missing one and corrupt the file.
 * This view of it sends a part only when the one before is stored, and receives one part ahead.
 */
function inOrder(tus: S3Store, guard: Guard): S3Store {
  let last = Promise.resolve('');
  let lastButOne = last;
  function queue(body: Readable | Buffer, send: () => Promise<string>): Promise<string> {
    lastButOne = last;
    last = last.then(guard).then(send);
    return last.finally(() => body instanceof Readable && body.destroy());
  }
  const view: S3Store = Object.create(tus);
  view.uploadPart = (metadata, body, n) => queue(body, () => tus.uploadPart(metadata, body, n));
  view.uploadIncompletePart = (key, body) => queue(body, () => tus.uploadIncompletePart(key, body));
  // Asked before a part is received. The store's own has 60 places for all uploads together, which
  // slow clients would hold for minutes, or one fast client fill with parts that wait their turn.
  view.partUploadSemaphore = { acquire: () => lastButOne.then(() => ({ async release() {} })) };
  return view;
}

/**
 * Ends where `bytes` fails, which `@tus/server` reports itself. S3Store would drop bytes that it
 * has acknowledged, or wait for ever on a stream that failed before its turn.
 */
function untilError(bytes: Readable): Readable {
  async function* chunks(): AsyncGenerator<Buffer> {
    try {
      yield* bytes;
    } catch {}
  }
  return Readable.from(chunks(), { objectMode: false });
}

/** Leaves the bytes to an `S3Store`, and keeps the records beside them in its bucket. */
export function s3Store(tus: S3Store): Store {
  const { client, bucket: Bucket } = tus;
  const keyOf = (id: string, name = 'data'): string => `${PREFIX}${id}/${name}`;
  const get = (Key: string) => client.getObject({ Bucket, Key }).catch(ifMissing);

  async function write(id: string, name: string, Body: string): Promise<void> {
    await client.putObject({ Bucket, Key: keyOf(id, name), Body: Buffer.from(Body) });
  }

  async function remove(id: string, name: string): Promise<void> {
    await client.deleteObject({ Bucket, Key: keyOf(id, name) }).catch(ifMissing);
  }

  async function* pages(Prefix: string): AsyncGenerator<Page> {
    let ContinuationToken: string | undefined;
    do {
      const page = await client.listObjectsV2({
        Bucket,
        Prefix,
        Delimiter: '/',
        ContinuationToken,
      });
      yield page;
      ContinuationToken = page.NextContinuationToken;
    } while (ContinuationToken);
  }

  /** What S3Store has cached would be wrong once another server has had the upload. */
  async function uncached<T>(id: string, use: (key: string) => Promise<T>): Promise<T> {
    try {
      return await use(keyOf(id));
    } finally {
      await tus.clearCache(keyOf(id));
    }
  }

  return {
    write,
    remove,
    touch: (id, name) => write(id, name, ''),
    read: async (id, name) => (await get(keyOf(id, name)))?.Body.transformToString(),

    async *ids() {
      for await (const { CommonPrefixes = [] } of pages(PREFIX)) {
        yield* CommonPrefixes.map(({ Prefix }) => Prefix.slice(PREFIX.length, -1)).filter(isId);
      }
    },

    async list(id) {
      const prefix = keyOf(id, '');
      const listed: Listed[] = [];
      for await (const { Contents = [] } of pages(prefix)) {
        for (const { Key, LastModified } of Contents) {
          listed.push({ name: Key.slice(prefix.length), time: LastModified.getTime() });
        }
      }
      return listed;
    },

    async createBytes(id, size) {
      await tus.create(new Upload({ id: keyOf(id), size, offset: 0 }));
    },

    declareSize: (id, size) => uncached(id, (key) => tus.declareUploadLength(key, size)),

    offset: (id) =>
      uncached(id, async (key) => {
        // Asked first, because getUpload() reports an S3 that is down as an upload that is gone.
        if (!(await tus.getMetadata(key).catch(ifMissing))) return undefined;
        return (await tus.getUpload(key)).offset;
      }),

    append: (id, offset, bytes, guard) =>
      uncached(id, (key) => inOrder(tus, guard).write(untilError(bytes), key, offset)),

    open: (id, size) =>
      uncached(id, async (key) => {
        let object = await get(key);
        if (!object) {
          // The file is empty, or a server died before it had joined the parts. This joins them.
          await tus.write(Readable.from([]), key, size).catch(ifMissing);
          object = await get(key);
        }
        if (object?.ContentLength === size) return { stream: object.Body };
        object?.Body.destroy();
        return undefined;
      }),

    // S3Store's own remove() fails for a finished upload, and leaves an incomplete part behind.
    removeBytes: (id) =>
      uncached(id, async (Key) => {
        const UploadId = (await tus.getMetadata(Key).catch(ifMissing))?.['upload-id'];
        if (UploadId) await client.abortMultipartUpload({ Bucket, Key, UploadId }).catch(ifMissing);
        await Promise.all([remove(id, 'data'), remove(id, 'data.part')]);
        await remove(id, 'data.info');
      }),
  };
}
