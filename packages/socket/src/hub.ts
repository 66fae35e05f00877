import { randomUUID } from 'node:crypto';
import type { Channel } from './adapter.js';
import type { Connection } from './connection.js';
import { encodeEvent, pack, type Packet } from './events.js';
import type { Settings } from './options.js';

/** Who gets an event: one socket, those in any of some rooms, or all; less one. */
export interface Audience {
  id?: string;
  rooms?: string[];
  except?: string;
}

type Envelope = Audience & { v: number; from: string } & (
    { json: string } | { name: string; base64: string }
  );

export function checkRooms(rooms: string[]): string[] {
  if (rooms.every((room) => typeof room === 'string')) return rooms;
  throw new TypeError("A room's name must be a string");
}

/** This process's sockets and rooms, and the line to the other processes. */
export class Hub {
  readonly members = new Map<string, Connection>();
  readonly channel: Channel | undefined;
  readonly #rooms = new Map<string, Set<Connection>>();
  readonly #id = randomUUID();
  readonly #frameSize: number;

  constructor({ adapter, path, logger, limits }: Settings) {
    this.#frameSize = limits.frameSize;
    const report = (error: unknown) => logger.error(error);
    const receive = (message: string) => {
      try {
        this.#receive(JSON.parse(message) as Envelope);
      } catch (cause) {
        report(new Error('Dropped an event from another process', { cause }));
      }
    };
    this.channel = adapter?.({ path, receive, report });
  }

  remove(member: Connection): void {
    this.members.delete(member.id);
    // Its own list of rooms stays, for the handlers of `disconnect` to read.
    for (const room of member.rooms) this.#vacate(member, room);
  }

  join(member: Connection, room: string): void {
    if (!this.members.has(member.id)) return;
    member.rooms.add(room);
    this.#rooms.set(room, (this.#rooms.get(room) ?? new Set<Connection>()).add(member));
  }

  leave(member: Connection, room: string): void {
    member.rooms.delete(room);
    this.#vacate(member, room);
  }

  send(audience: Audience, name: string, data: unknown): void {
    const packet = pack(name, data);
    this.#deliver(audience, packet);
    if (!this.channel || (audience.id !== undefined && this.members.has(audience.id))) return;
    const event =
      'json' in packet ? packet : { name, base64: Buffer.from(packet.bytes).toString('base64') };
    this.channel.publish(JSON.stringify({ v: 1, from: this.#id, ...audience, ...event }));
  }

  #vacate(member: Connection, room: string): void {
    const members = this.#rooms.get(room);
    if (members?.delete(member) && members.size === 0) this.#rooms.delete(room);
  }

  #receive(envelope: Envelope): void {
    if (envelope.v !== 1) throw new Error(`Its format is version ${envelope.v}, not 1`);
    if (envelope.from === this.#id) return;
    this.#deliver(
      envelope,
      'json' in envelope
        ? envelope
        : { name: envelope.name, bytes: Buffer.from(envelope.base64, 'base64') },
    );
  }

  #deliver(audience: Audience, packet: Packet): void {
    const message = encodeEvent(packet, this.#frameSize);
    for (const member of this.#select(audience)) {
      if (member.id !== audience.except) member.outlet.send(message);
    }
  }

  #select({ id, rooms }: Audience): Iterable<Connection> {
    if (id !== undefined) return this.members.has(id) ? [this.members.get(id)!] : [];
    if (!rooms) return this.members.values();
    if (rooms.length === 1) return this.#rooms.get(rooms[0]!) ?? [];
    return new Set(rooms.flatMap((room) => [...(this.#rooms.get(room) ?? [])]));
  }
}
