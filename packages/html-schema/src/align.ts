import type { Item } from './nodes.js';
import type { Leaf, RepeatPattern } from './pattern.js';
import type { State } from './program.js';

/** What happened to one node or pattern. */
export type Step<Match> =
  | { did: 'match'; match: Match }
  | { did: 'miss'; label: string; before: Item | undefined }
  | { did: 'skip'; item: Item }
  | { did: 'open' | 'item' | 'close'; repeat: RepeatPattern };

/** Matches a leaf against an item, or against no text. Gives nothing if it is of another kind. */
export type Compare<Match> = (leaf: Leaf, item: Item | undefined) => Match | undefined;

interface Trace<Match> {
  step: Step<Match>;
  earlier: Trace<Match> | undefined;
}

/** A repeat in progress. */
interface Loop {
  count: number;
  /** Where its current round began. */
  start: number;
  /** The counts that matter for what may follow, of this and the outer loops. */
  key: string;
  outer: Loop | undefined;
}

interface Thread<Match> {
  state: State;
  cost: number;
  trace: Trace<Match> | undefined;
  loop: Loop | undefined;
}

// Text that is absent counts as empty, but an Optional or a Repeat would rather leave it out.
const emptyTextCost = 2 ** -20;

/**
 * Pairs siblings with patterns, trying all ways at once, so time is linear in their number.
 * If `exact`, only a perfect fit is an answer. Otherwise the answer is the fit with the fewest
 * missing, unexpected and faulty nodes, and repeats are left for the caller to count.
 */
export function align<Match extends { findings: unknown[] }>(
  program: State,
  items: Item[],
  compare: Compare<Match>,
  exact: boolean,
): Step<Match>[] | undefined {
  let threads = new Map<number | string, Thread<Match>>();
  let position = 0;

  const least = ({ min }: RepeatPattern): number => (exact ? min : Math.min(min, 1));
  const most = ({ max }: RepeatPattern): number => (exact ? max : Infinity);
  function round(repeat: RepeatPattern, count: number, outer: Loop | undefined): Loop {
    const counted = most(repeat) === Infinity ? Math.min(count, least(repeat)) : count;
    return { count, start: position, key: `${outer?.key ?? ''},${counted}`, outer };
  }

  function go(from: Thread<Match>, state: State, step?: Step<Match>, cost = 0, loop = from.loop) {
    const trace = step ? { step, earlier: from.trace } : from.trace;
    visit({ state, cost: from.cost + cost, trace, loop });
  }

  /** Follows every way on that takes no item. At equal cost, the first to arrive stays. */
  function visit(thread: Thread<Match>): void {
    const { state, loop } = thread;
    const key = loop ? state.id + loop.key : state.id;
    if ((threads.get(key)?.cost ?? Infinity) <= thread.cost) return;
    threads.delete(key);
    threads.set(key, thread);

    if (state.op === 'fork') {
      for (const choice of state.choices) go(thread, choice);
    } else if (state.op === 'open') {
      go(
        thread,
        state.next,
        { did: 'open', repeat: state.repeat },
        0,
        round(state.repeat, 0, loop),
      );
    } else if (state.op === 'loop') {
      const { repeat } = state;
      if (loop!.count < most(repeat)) go(thread, state.body, { did: 'item', repeat });
      if (loop!.count >= least(repeat)) {
        go({ ...thread, loop: loop!.outer }, state.next, { did: 'close', repeat });
      }
    } else if (state.op === 'again') {
      const { count, start, outer } = loop!;
      // A round that took nothing is only of use to reach the minimum.
      if (start === position && count >= least(state.repeat)) return;
      go(thread, state.next, undefined, 0, round(state.repeat, count + 1, outer));
    } else if (state.op === 'leaf') {
      const match = compare(state.leaf, undefined);
      const miss = { did: 'miss' as const, label: state.label, before: items[position] };
      if (match?.findings.length === 0)
        go(thread, state.next, { did: 'match', match }, emptyTextCost);
      else if (!exact) go(thread, state.next, miss, 1);
    }
  }

  visit({ state: program, cost: 0, trace: undefined, loop: undefined });
  for (const item of items) {
    const waiting = [...threads.values()];
    threads = new Map();
    position += 1;
    // Skips go first, so that of two equal nodes the later is the unexpected one.
    for (const thread of exact ? [] : waiting) {
      const { state } = thread;
      if (state.op === 'leaf' || state.op === 'end') go(thread, state, { did: 'skip', item }, 1);
    }
    for (const thread of waiting) {
      const { state } = thread;
      const match = state.op === 'leaf' && compare(state.leaf, item);
      if (!match || (exact && match.findings.length > 0)) continue;
      // Below 1, so that a faulty node is explained rather than called unexpected.
      const cost = 1 - 1 / (1 + match.findings.length);
      go(thread, state.next, { did: 'match', match }, cost);
    }
    if (threads.size === 0) return undefined;
  }

  const winner = [...threads.values()].find(({ state }) => state.op === 'end');
  if (!winner) return undefined;
  const steps: Step<Match>[] = [];
  for (let trace = winner.trace; trace; trace = trace.earlier) steps.push(trace.step);
  return steps.reverse();
}
