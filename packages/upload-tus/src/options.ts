import type { Limits, Logger } from '@koalition/upload';

// Not `DataStore` itself, whose declarations need those of Bun, Deno and Cloudflare.
interface TusStore {
  getExpiration(): number;
}

interface CommonOptions {
  /** Where uploads are created, such as `'/files'`. Each then has the URL `<path>/<id>`. */
  path: string;
  /** As for `upload()`. A file past `fileSize` (8 GiB by default) gets 413 when it is announced. */
  limits?: Limits;
  /**
   * For how many milliseconds an upload is kept after its last PATCH, and its result after the
   * workflows. Later requests get 410 or 404. Default: the `store`'s own period, or 24 hours.
   */
  expiresIn?: number;
  /** By default errors go to the console, and nothing else is logged. */
  logger?: Logger;
  /**
   * Where whole files wait for their workflows. Default: `tmp` in `directory`, or with an
   * `S3Store` a private folder in the system's own.
   */
  tmpDir?: string;
}

export type ResumableUploadOptions = CommonOptions &
  (
    | {
        /** Where unfinished uploads are kept; made if missing. Do not serve it. */
        directory: string;
        store?: undefined;
      }
    | {
        /**
         * An `S3Store` of `@tus/s3-store`: uploads are kept under `.tus/` in its bucket. Or a
         * `FileStore` of `@tus/file-store`, which stands for its `directory`.
         */
        store: TusStore;
        directory?: undefined;
      }
  );
