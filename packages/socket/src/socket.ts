import type { DefaultState } from 'koa';
import type { Connection } from './connection.js';
import { encodeEvent, pack } from './events.js';
import type { AnyEvents, Entry, Name, NameList, Payload, Split } from './events.js';
import { type Audience, checkRooms, type Hub } from './hub.js';
import { CloseCode } from './wire.js';

/** The sockets in some rooms, in every process. */
export interface Room<Out = AnyEvents> {
  send<N extends Name<Out>>(name: N, ...data: Payload<Out[N]>): this;
}

export function room<Out>(hub: Hub, audience: Audience): Room<Out> {
  return {
    send(name, ...[data]) {
      hub.send(audience, name, data);
      return this;
    },
  };
}

type Heard<In> = Omit<In, 'disconnect'> & { disconnect: string };
type DataOf<In, N> = N extends 'disconnect' ? string : In[N & keyof In];

declare const sends: unique symbol;

/** The events that a kind of socket sends. */
export type SentBy<S> = S extends { [sends]?: [infer Out] } ? Out : never;

/**
 * One connected client. `In` and `Out` map the names of the events that it receives and sends to
 * their payloads. To add methods, extend it and pass your class as the `Socket` option.
 */
export class Socket<In = AnyEvents, Out = AnyEvents, State = DefaultState> {
  declare readonly [sends]?: [Out];
  /** Unique across processes, and new after each reconnect. The client has it as `client.id`. */
  readonly id: string;
  /** `ctx.state`, as the app's middleware left it during the handshake. */
  readonly state: State;
  readonly #connection: Connection;

  /** Only the server makes sockets. A subclass passes `connection` on as it is. */
  constructor(connection: unknown) {
    this.#connection = connection as Connection;
    this.id = this.#connection.id;
    this.state = this.#connection.state as State;
  }

  /** The rooms that it is in or, after `disconnect`, was in. */
  get rooms(): ReadonlySet<string> {
    return this.#connection.rooms;
  }

  /**
   * Adds handlers for one or more events, named with spaces between. Events that came before their
   * first handler are delivered to it. `disconnect` comes once, last, with a reason.
   */
  on<Names extends string>(
    names: NameList<Names, Name<Heard<In>>>,
    ...handlers: ((data: DataOf<In, Split<Names>>, name: Split<Names>) => unknown)[]
  ): this {
    this.#connection.listeners.on(names, handlers);
    return this;
  }

  /** Adds a handler for every event from the client. */
  all(handler: (...event: Entry<In>) => unknown): this {
    this.#connection.listeners.all(handler as () => unknown);
    return this;
  }

  /** Removes the handlers of these events: those given, or else all of them. */
  off<Names extends string>(
    names: NameList<Names, Name<Heard<In>>>,
    ...handlers: ((...args: never[]) => unknown)[]
  ): this {
    this.#connection.listeners.off(names, handlers);
    return this;
  }

  /** Removes every handler, those of `all` and `disconnect` too. */
  offAll(): this {
    this.#connection.listeners.offAll();
    return this;
  }

  /** Sends JSON or bytes to this client. It throws a RangeError above `limits.frameSize`. */
  send<N extends Name<Out>>(name: N, ...[data]: Payload<Out[N]>): this {
    const { host, outlet } = this.#connection;
    outlet.send(encodeEvent(pack(name, data), host.settings.limits.frameSize));
    return this;
  }

  /** Sends to every other client, in every process. */
  broadcast<N extends Name<Out>>(name: N, ...[data]: Payload<Out[N]>): this {
    this.#connection.host.hub.send({ except: this.id }, name, data);
    return this;
  }

  /** The other clients in any of these rooms. */
  to(...rooms: string[]): Room<Out> {
    return room(this.#connection.host.hub, { rooms: checkRooms(rooms), except: this.id });
  }

  join(...rooms: string[]): this {
    for (const name of checkRooms(rooms)) this.#connection.host.hub.join(this.#connection, name);
    return this;
  }

  leave(...rooms: string[]): this {
    for (const name of checkRooms(rooms)) this.#connection.host.hub.leave(this.#connection, name);
    return this;
  }

  /**
   * Hangs up, after the events already sent, and breaks off requests in flight. The client gets
   * the first 123 bytes of `reason`, and does not reconnect by itself.
   */
  close(reason = 'The server closed the socket'): this {
    if (typeof reason !== 'string') throw new TypeError('The reason for closing must be a string');
    this.#connection.close(CloseCode.dismissed, reason);
    return this;
  }
}
