import http from 'node:http';
import type net from 'node:net';
import { toError } from '../checks.js';
import { Courier, ignore } from '../courier.js';
import type { ListenOptions } from '../listen.js';
import {
  type Assignment,
  isMessage,
  MAIN_PORT,
  type ToPrimary,
  type ToWorker,
} from '../protocol.js';
import { drain } from './drain.js';
import { Port } from './port.js';

/** How long handlers whose clients have left may go on, to remove temporary files for example. */
const EXIT_GRACE = 1000;

type Hooks = Pick<ListenOptions, 'setup' | 'drain' | 'cleanup'>;

/** The worker's side of the cluster. */
export class Runtime {
  readonly slot: number;

  readonly #assignment: Assignment;
  readonly #courier: Courier;
  readonly #hooks = new Map<string, Hooks>();
  readonly #ports = new Map<string, Port>();
  #isReady = false;

  constructor(assignment: Assignment) {
    this.slot = assignment.slot;
    this.#assignment = assignment;
    this.#courier = new Courier('worker', process, (parcel) => {
      if (this.#hasOpenPort()) this.#ports.get(parcel.label.port)!.take(parcel);
      else this.#courier.deliver(parcel);
    });
    process.on('message', (message: unknown) => {
      if (!isMessage<ToWorker>(message) || message.lipstick !== 'stop') return;
      // After the connections that came just before it.
      setImmediate(() => void this.#stop(message.timeout, message.succeeded));
    });
    process.on('uncaughtExceptionMonitor', (error) => this.#reportFailure(error));
    // A terminal signals the whole process group. The primary decides what happens then.
    process.on('SIGINT', ignore).on('SIGHUP', ignore);
    process.on('SIGTERM', () => send({ lipstick: 'retire' }));
  }

  serve(server: net.Server, name: string, hooks: Hooks): void {
    const address = new Map(this.#assignment.ports).get(name);
    if (!address) throw new Error(`lipstick: "${name}" is not among the cluster's namedPorts`);
    if (this.#hooks.has(name)) {
      const port = name === MAIN_PORT ? 'the main port' : `the port "${name}"`;
      throw new Error(`lipstick: ${port} has a server already. For another, see namedPorts.`);
    }
    if (server.listening) throw new Error('lipstick: the server is listening already');
    if (this.#assignment.readsHeads && !(server instanceof http.Server)) {
      throw new Error(
        'lipstick: stickBy has to read each request, so it needs a plain http server and cannot ' +
          'work with TLS. End TLS at the proxy, or leave stickBy out to route by address.',
      );
    }
    this.#hooks.set(name, hooks);

    const open = (): void => {
      const port = new Port(name, server, address, this.#courier, () => this.#portClosed());
      this.#ports.set(name, port);
      if (this.#ports.size < this.#assignment.ports.length) return;
      // After the 'listening' callbacks, which may throw or set timeouts.
      setImmediate(() => {
        this.#isReady = true;
        send({ lipstick: 'ready', limits: [...this.#ports].map(([key, it]) => [key, it.limits]) });
      });
    };
    if (!hooks.setup) return open();
    (async () => hooks.setup!())()
      .then(open)
      .catch((error) => {
        this.#reportFailure(error);
        process.exit(1);
      });
  }

  #reportFailure(thrown: unknown): void {
    if (this.#isReady) return;
    const { message, stack, code } = toError(thrown) as NodeJS.ErrnoException;
    send({ lipstick: 'failed', error: { message, stack, code } });
  }

  /** A worker whose app has closed all of its servers is of no more use. */
  #portClosed(): void {
    if (!this.#hasOpenPort()) send({ lipstick: 'retire' });
  }

  #hasOpenPort(): boolean {
    for (const port of this.#ports.values()) if (port.isOpen) return true;
    return false;
  }

  async #stop(timeout: number, succeeded: boolean): Promise<void> {
    await drain([...this.#ports.values()], timeout, succeeded, this.#runHooks('drain'));
    await this.#courier.emptied();
    send({ lipstick: 'drained' });
    await this.#runHooks('cleanup');
    process.channel?.unref();
    setTimeout(() => process.exit(), EXIT_GRACE).unref();
  }

  async #runHooks(name: 'drain' | 'cleanup'): Promise<void> {
    const runs = [...this.#hooks.values()].map(async (hooks) => {
      try {
        await hooks[name]?.();
      } catch (error) {
        console.error(`lipstick: the ${name} hook failed:`, error);
        process.exitCode = 1;
      }
    });
    await Promise.all(runs);
  }
}

function send(message: ToPrimary): void {
  process.send!(message, undefined, undefined, ignore);
}
