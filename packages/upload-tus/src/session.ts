import type { UploadSuccess } from '@koalition/upload';
import type { Request } from 'koa';
import type { Readable } from 'node:stream';
import { gone, notFound, TusError } from './errors.js';
import { erase, readState } from './expiry.js';
import { Lock } from './lock.js';
import { enforceFieldLimits, readMetadata } from './metadata.js';
import type { Settings } from './settings.js';
import { formatState, STATE, type State } from './state.js';

/** In milliseconds: longer than a dead holder's lease, and shorter than proxies wait. */
const LOCK_WAIT = 45_000;

/** What one request does with one upload. */
export class Session {
  readonly id: string;
  readonly lock: Lock;
  /** Known after `load` or `create`. */
  state!: State;
  offset = 0;
  readonly #settings: Settings;
  readonly #request: Request;

  constructor(settings: Settings, id: string, request: Request) {
    this.id = id;
    this.lock = new Lock(settings.store, id);
    this.#settings = settings;
    // Rules see the same path from first to last, so that `pathIs` gives one answer.
    this.#request = Object.create(request, { path: { value: settings.path || '/' } });
  }

  get isWhole(): boolean {
    return this.offset === this.state.size;
  }

  async acquire(): Promise<void> {
    const deadline = performance.now() + LOCK_WAIT;
    const patient = (): boolean => performance.now() < deadline && this.#request.ctx.writable;
    if (await this.lock.acquire(patient)) return;
    throw new TusError(423, 'Another request is still working on the upload. Try again.');
  }

  async find(): Promise<State> {
    const state = await readState(this.#settings.store, this.id);
    if (state?.endpoint !== (this.#settings.path || '/')) throw notFound();
    return state;
  }

  async load(): Promise<void> {
    this.state = await this.find();
    const { expires, received, size } = this.state;
    if (expires < Date.now()) throw gone();
    const offset = received ? size : await this.#settings.store.offset(this.id);
    if (offset === undefined) {
      // Unless the lock is held, another request may have finished the upload meanwhile.
      if (!received && (await this.find()).received) return this.load();
      throw gone();
    }
    this.offset = offset;
  }

  /** Rejects if the limits or the built-in rules refuse what is known without the content. */
  async screen(metadata: State['metadata'], size: number | undefined): Promise<void> {
    const { runner } = this.#settings;
    const { field, fields } = readMetadata(metadata);
    enforceFieldLimits(fields, runner.limits);
    await runner.screen({ field, size }, { request: this.#request, fields });
  }

  async create(metadata: State['metadata'], size: number | undefined): Promise<void> {
    await this.#save({ endpoint: this.#settings.path || '/', size, metadata });
    await this.#settings.store.createBytes(this.id, size);
  }

  async declareSize(size: number): Promise<void> {
    await this.screen(this.state.metadata, size);
    await this.#settings.store.declareSize(this.id, size);
    await this.#save({ size });
  }

  async append(bytes: Readable): Promise<void> {
    if (this.isWhole) {
      // It may hold nothing, and reading it is what finds that out.
      await bytes.toArray();
      return;
    }
    await this.#keepAlive();
    this.offset = await this.#settings.store.append(this.id, this.offset, bytes, this.lock.guard);
    if (!this.isWhole) await this.#keepAlive();
  }

  /** Runs the workflows on a whole upload, unless they have run. They outlast the client. */
  async finish(): Promise<UploadSuccess> {
    if (this.state.result) return this.state.result;
    const { store, runner, logger } = this.#settings;
    // A request without the right headers must not get the file refused for good.
    await this.screen(this.state.metadata, this.offset);
    await this.#save({ received: true });
    const content = await store.open(this.id, this.offset);
    if (!content) throw gone();
    const { fields, ...file } = readMetadata(this.state.metadata);
    const context = { request: this.#request, fields, signal: this.lock.lost, uploadId: this.id };
    const result = await runner.run({ ...content, ...file }, context);
    await this.#save({ result });
    await store.removeBytes(this.id).catch((error: unknown) => {
      logger.error(error, `The bytes of upload ${this.id} stay until it expires.`);
    });
    return result;
  }

  async remove(): Promise<void> {
    await this.find();
    await erase(this.#settings.store, this.id);
  }

  /** Moves the expiry on, unless it would move too little to be worth a write. */
  async #keepAlive(): Promise<void> {
    const { expiresIn } = this.#settings;
    const gain = Date.now() + expiresIn - this.state.expires;
    if (gain > Math.min(expiresIn / 100, 60_000)) await this.#save({});
  }

  async #save(change: Partial<State>): Promise<void> {
    const state = { ...this.state, ...change, expires: Date.now() + this.#settings.expiresIn };
    await this.lock.guard();
    await this.#settings.store.write(this.id, STATE, formatState(state));
    this.state = state;
  }
}
