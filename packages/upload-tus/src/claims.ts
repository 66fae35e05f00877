import { createHash, randomBytes } from 'node:crypto';
import { readFileSync, readlinkSync } from 'node:fs';
import { hostname } from 'node:os';
import { hasCode } from './errors.js';
import type { Listed } from './stores/store.js';

/** For how many milliseconds a claim counts without being renewed. */
export const LEASE = 15_000;

const CLAIM = /^lock-(\d+)-([\da-f]+)-(\d+)-[\da-f]+$/;

/** A record which says that a request holds or wants the lock on an upload. */
export interface Claim extends Listed {
  /** Higher for a later request. */
  rank: number;
  machine: string;
  pid: number;
}

let machine: string | undefined;

/** Names the place in which this process's id has its meaning. Host names alone are not unique. */
function thisMachine(): string {
  try {
    return (machine ??= createHash('sha256')
      .update(hostname())
      .update(readFileSync('/proc/sys/kernel/random/boot_id'))
      .update(readlinkSync('/proc/self/ns/pid'))
      .digest('hex')
      .slice(0, 16));
  } catch {
    // Not Linux. Other processes then count as other machines, which is slower but safe.
    return (machine = randomBytes(8).toString('hex'));
  }
}

export function isClaim(name: string): boolean {
  return CLAIM.test(name);
}

export function claimsAmong(records: Listed[]): Claim[] {
  return records.flatMap((record) => {
    const [, rank, machine, pid] = CLAIM.exec(record.name) ?? [];
    return machine ? [{ ...record, rank: Number(rank), machine, pid: Number(pid) }] : [];
  });
}

/** The name of a claim that outranks `others`. */
export function newClaim(others: Claim[]): string {
  const rank = Math.max(0, ...others.map((it) => it.rank)) + 1;
  return `lock-${rank}-${thisMachine()}-${process.pid}-${randomBytes(8).toString('hex')}`;
}

export function outranks(a: Claim, b: Claim): boolean {
  return a.rank === b.rank ? a.name > b.name : a.rank > b.rank;
}

export function isDead(claim: Claim, now: number): boolean {
  if (now - claim.time > LEASE) return true;
  try {
    return claim.machine === thisMachine() && !process.kill(claim.pid, 0);
  } catch (error) {
    return hasCode(error, 'ESRCH');
  }
}
