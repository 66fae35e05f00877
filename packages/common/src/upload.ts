/** A form's text fields. A name that was sent more than once has a list, in form order. */
export type Fields = Record<string, string | string[] | undefined>;

/** EXIF tags by section, under their standard names. */
export type Exifs = Partial<
  Record<'Image' | 'Photo' | 'GPSInfo' | 'Iop' | 'Thumbnail', Record<string, unknown>>
>;

/** A file that has arrived whole and has been inspected. */
export interface UploadedFile {
  /** A temporary file. The workflow may move or delete it; it is gone once the request ends. */
  path: string;
  /** In bytes. */
  size: number;
  /** The media type, detected from the content. */
  mime: string;
  /** The usual extension of `mime`, without a dot. */
  extension: string;
  /** The client's name for the file, without folders. Untrusted text. */
  filename: string;
  /** The name of the form field that carried the file. */
  field: string;
  /** The media type that the client claimed, if it claimed one. Untrusted text. */
  declaredMime: string | undefined;
  /** In pixels as displayed, after EXIF rotation. Only images that can be measured have it. */
  width?: number;
  /** In pixels as displayed, after EXIF rotation. Only images that can be measured have it. */
  height?: number;
  /** Empty for a measured image with no readable EXIF; absent for any other file. */
  exifs?: Exifs;
}

/** The part of Koa's `ctx.request` that a rule or storage can use without depending on Koa. */
export interface UploadRequest {
  readonly method: string;
  /** The URL's path, still percent-encoded and without the query. */
  readonly path: string;
  readonly headers: Record<string, string | string[] | undefined>;
}

/** What a rule is given. */
export interface RuleInput<Request = UploadRequest> {
  file: UploadedFile;
  fields: Fields;
  request: Request;
}

/** A condition or validator, sync or async. It passes unless it returns `false` or throws. */
export type Rule<Request = UploadRequest> = (input: RuleInput<Request>) => unknown;

/** What a storage is given beside the file. */
export interface StorageContext<Request = UploadRequest> {
  fields: Fields;
  request: Request;
  /** Aborts when nobody waits for the result any longer. */
  signal: AbortSignal;
  /**
   * Present where a storage may be called again for the same file after a crash, as with a
   * resumable upload. It is the same in each such call, and differs between files and workflows.
   */
  uploadId?: string;
  /** Under `imageVariants`, the name of the variant being stored. Absent for the original. */
  variant?: string;
}

/** Keeps a file. What it returns is sent to the client as the entry's `data`. */
export type Storage<Data = unknown, Request = UploadRequest> = (
  file: UploadedFile,
  context: StorageContext<Request>,
) => Data | Promise<Data>;
