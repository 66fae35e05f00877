/**
 * The slot for a key, by rendezvous hashing: every slot draws a score for the key, and the highest
 * wins. A slot that is added or left out changes the winner only for the keys that it wins.
 */
export function slotFor<T extends { index: number }>(
  key: string,
  slots: readonly T[],
): T | undefined {
  // FNV-1a
  let hash = 0x811c9dc5;
  for (let i = 0; i < key.length; i++) hash = Math.imul(hash ^ key.charCodeAt(i), 0x01000193);

  let winner: T | undefined;
  let best = -1;
  for (const slot of slots) {
    const score = scramble(hash ^ scramble(slot.index + 1));
    if (score > best) {
      best = score;
      winner = slot;
    }
  }
  return winner;
}

/** MurmurHash3's finaliser: every bit of the result depends on every bit of `n`. */
function scramble(n: number): number {
  n = Math.imul(n ^ (n >>> 16), 0x85ebca6b);
  n = Math.imul(n ^ (n >>> 13), 0xc2b2ae35);
  return (n ^ (n >>> 16)) >>> 0;
}
