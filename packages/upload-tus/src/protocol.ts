import { UploadError } from '@koalition/upload';
import { DataStore, ERRORS, Server, TUS_RESUMABLE, Upload } from '@tus/server';
import type { Context } from 'koa';
import type { Readable } from 'node:stream';
import { bodyOf } from './body.js';
import { toRequestError, TusError } from './errors.js';
import type { Session } from './session.js';

const BYTES = 'application/offset+octet-stream';

/** Shows `@tus/server` the one upload of a session. */
class SessionStore extends DataStore {
  override extensions = [
    'creation',
    'creation-with-upload',
    'creation-defer-length',
    'termination',
    'expiration',
  ];
  /** The server stops waiting for a write whose body fails, but the lock must outlast it. */
  writing: Promise<void> | undefined;
  readonly #session: Session;

  constructor(session: Session) {
    super();
    this.#session = session;
  }

  override async create(upload: Upload): Promise<Upload> {
    await this.#session.create(upload.metadata ?? {}, upload.size);
    return upload;
  }

  override async getUpload(id: string): Promise<Upload> {
    await this.#session.load();
    const { offset, state } = this.#session;
    const metadata = Object.keys(state.metadata).length > 0 ? state.metadata : undefined;
    return new Upload({ id, offset, size: state.size, metadata });
  }

  override async write(bytes: Readable): Promise<number> {
    await (this.writing = this.#session.append(bytes));
    return this.#session.offset;
  }

  override declareUploadLength(_id: string, size: number): Promise<void> {
    return this.#session.declareSize(size);
  }

  override remove(): Promise<void> {
    return this.#session.remove();
  }
}

function toRequest(ctx: Context, method: string, session: Session): Request {
  const headers = new Headers();
  // No others: the server would refuse the X-Forwarded-Proto that a chain of proxies makes.
  for (const name of Object.keys(ctx.headers)) {
    if (/^(upload-|content-(type|length)$)/.test(name)) headers.set(name, ctx.get(name));
  }
  // Another version is left out, which gets it the 412 that the protocol asks for.
  if (ctx.get('tus-resumable') === TUS_RESUMABLE) headers.set('tus-resumable', TUS_RESUMABLE);
  const hasBytes = (method === 'POST' || method === 'PATCH') && ctx.get('content-type') === BYTES;
  const body = hasBytes ? bodyOf(ctx.req, session.lock.wanted) : null;
  return new Request(`http://localhost/${session.id}`, { method, headers, body, duplex: 'half' });
}

/** Lets `@tus/server` handle a request. Rejects if it refuses. Leaves the session locked. */
export async function speakTus(
  ctx: Context,
  method: string,
  session: Session,
  maxSize: number,
): Promise<Response> {
  const datastore = new SessionStore(session);
  let failure: unknown;
  // A server is a few small objects, and one for each request lets its hooks know the request.
  const server = new Server({
    path: '/',
    datastore,
    maxSize,
    // The first hook of a creation, and the only one ahead of the server's own size check.
    async namingFunction(request, metadata = {}) {
      const length = request.headers.get('upload-length');
      await session.screen(metadata, length === null ? undefined : Number(length));
      return session.id;
    },
    locker: {
      newLock: () => ({
        async lock() {
          // So that asking for an upload that does not exist writes nothing.
          if (method !== 'POST') await session.find();
          await session.acquire();
        },
        async unlock() {},
      }),
    },
    onResponseError: (_, error) => void (failure = error),
  });

  const response = await server.handleWeb(toRequest(ctx, method, session));
  await datastore.writing?.catch((error: unknown) => {
    // The server takes a store that stops reading for a client that left, and would answer 400.
    if (response.status !== 413) throw error;
  });
  if (response.ok) return response;
  // The server's own refusals have a `status_code`.
  if (failure !== undefined && !('status_code' in Object(failure))) throw toRequestError(failure);
  if (response.status === 413) {
    const isDeferred = failure === ERRORS.ERR_MAX_SIZE_EXCEEDED || session.state.size === undefined;
    const limit = isDeferred ? `${maxSize} bytes (limits.fileSize)` : 'its Upload-Length';
    throw new UploadError(413, `The file is larger than ${limit}.`);
  }
  throw new TusError(response.status, (await response.text()).trim());
}
