import { describe, type Leaf, type Pattern, type RepeatPattern } from './pattern.js';

/** A list of sibling patterns as an automaton, like that of a regular expression. */
export type State = { id: number } & (
  | { op: 'leaf'; leaf: Leaf; label: string; next: State }
  | { op: 'fork'; choices: State[] }
  | { op: 'open'; repeat: RepeatPattern; next: State }
  | { op: 'loop'; repeat: RepeatPattern; body: State; next: State }
  | { op: 'again'; repeat: RepeatPattern; next: State }
  | { op: 'end' }
);

const programs = new WeakMap<Pattern[], State>();

export function programOf(patterns: Pattern[]): State {
  let program = programs.get(patterns);
  if (!program) programs.set(patterns, (program = compile(patterns)));
  return program;
}

function compile(patterns: Pattern[]): State {
  let id = 0;
  const all = (list: Pattern[], next: State): State =>
    list.reduceRight((after, pattern) => one(pattern, after), next);

  function one(pattern: Pattern, next: State, label = describe(pattern)): State {
    switch (pattern.kind) {
      case 'text':
      case 'element':
        return { id: id++, op: 'leaf', leaf: pattern, label, next };
      case 'sequence':
        return all(pattern.children, next);
      case 'optional':
        return { id: id++, op: 'fork', choices: [all(pattern.children, next), next] };
      case 'oneOf':
        return {
          id: id++,
          op: 'fork',
          choices: pattern.children.map((it) => one(it, next, label)),
        };
      case 'repeat': {
        const loop = { id: id++, op: 'loop' as const, repeat: pattern, body: next, next };
        loop.body = all(pattern.children, { id: id++, op: 'again', repeat: pattern, next: loop });
        return { id: id++, op: 'open', repeat: pattern, next: loop };
      }
    }
  }

  return all(patterns, { id: id++, op: 'end' });
}
