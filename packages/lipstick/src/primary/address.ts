import { BlockList, isIP, SocketAddress } from 'node:net';
import { wrong } from '../checks.js';

export type Trusts = (address: string) => boolean;

/** `::ffff:a.b.c.d`, as a dual-stack socket reports an IPv4 client, is `a.b.c.d`. */
export function unmapped(address: string): string {
  return address.startsWith('::ffff:') && address.includes('.') ? address.slice(7) : address;
}

/** One spelling for an address that a proxy wrote, without a port. Other text stays as it is. */
function canonical(text: string): string {
  const address = /^\[([^\]]+)\]/.exec(text)?.[1] ?? /^([\d.]+):\w+$/.exec(text)?.[1] ?? text;
  if (isIP(address) !== 6) return address;
  return unmapped(new SocketAddress({ address: address.split('%')[0], family: 'ipv6' }).address);
}

export function trustList(entries: readonly string[] = ['127.0.0.0/8', '::1']): Trusts {
  const right = "a list of addresses or ranges, such as ['10.0.0.0/8', '::1']";
  if (!Array.isArray(entries)) throw wrong('trustProxy', right, entries);
  const list = new BlockList();
  for (const entry of entries) {
    const [, address = '', prefix] = /^([^/%]+)(?:\/(\d+))?$/.exec(String(entry)) ?? [];
    const version = isIP(address);
    const bits = version === 4 ? 32 : 128;
    if (version === 0 || Number(prefix) > bits) throw wrong('trustProxy', right, entry);
    list.addSubnet(address, Number(prefix ?? bits), version === 4 ? 'ipv4' : 'ipv6');
  }
  return (address) => {
    const version = isIP(address);
    return version !== 0 && list.check(address, version === 4 ? 'ipv4' : 'ipv6');
  };
}

/**
 * The client that a forwarding header names. Each proxy appends the address that it saw, and what
 * stands left of the first untrusted one is that party's own claim.
 */
export function forwardedClient(peer: string, name: string, value: string, trusts: Trusts): string {
  const hops = value.split(',');
  let client = peer;
  while (hops.length > 0 && trusts(client)) {
    const hop = hops.pop()!.trim();
    const node = name === 'forwarded' ? forwardedFor(hop) : hop;
    if (node) client = canonical(node);
  }
  return client;
}

/** RFC 7239, section 4: `for="[2001:db8::1]:4711";proto=https`. */
function forwardedFor(element: string): string | undefined {
  const pair = element.split(';').find((it) => /^for=/i.test(it.trim()));
  return pair?.trim().slice(4).replaceAll('"', '');
}
