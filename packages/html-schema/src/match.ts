import { align, type Step } from './align.js';
import { quote } from './failure.js';
import { attributesOf, childNodes, textName, toItems, type Finding, type Item } from './nodes.js';
import {
  describe,
  itemParam,
  type Data,
  type ElementPattern,
  type Leaf,
  type Pattern,
  type RepeatPattern,
} from './pattern.js';
import { programOf } from './program.js';
import { checkValue, matchText, type Fault } from './text.js';

export interface Match {
  findings: Finding[];
  data: Data;
}

/** The elements in which white space is content. */
export const keepsSpace = new Set(['pre', 'textarea', 'listing', 'script', 'style']);

const missing = (expected: string, suffix = ''): Fault => ({
  code: 'missing',
  message: `Missing ${expected}${suffix}`,
  expected,
});
const unexpected = (actual: string): Fault => ({
  code: 'unexpected',
  message: `Unexpected ${actual}`,
  actual,
});
const label = ({ name, text }: Item): string =>
  name === textName ? `text ${quote(text)}` : `<${name.slice(0, 60)}>`;

function countFault(repeat: RepeatPattern, actual: number): Fault | undefined {
  if (actual >= repeat.min && actual <= repeat.max) return undefined;
  const code = actual < repeat.min ? 'min' : 'max';
  const bound = `at ${code === 'min' ? 'least' : 'most'} ${repeat[code]}`;
  const message = `Expected ${bound} of ${describe(repeat)}, found ${actual}`;
  return { code, message, expected: repeat[code], actual };
}

/** Turns an alignment into findings and data. */
function replay(steps: Step<Match>[], parent: Item | undefined): Match {
  const findings: Finding[] = [];
  const loops: { outer: Data; rounds: Data[]; matchesBefore: number }[] = [];
  let data: Data = {};
  let matches = 0;
  for (const step of steps) {
    if (step.did === 'match') {
      matches += 1;
      for (const finding of step.match.findings) findings.push(finding);
      Object.assign(data, step.match.data);
    } else if (step.did === 'miss') {
      const suffix = step.before ? ` before ${label(step.before)}` : '';
      findings.push({ fault: missing(step.label, suffix), item: parent });
    } else if (step.did === 'skip') {
      findings.push({ fault: unexpected(label(step.item)), item: step.item });
    } else if (step.did === 'open') {
      loops.push({ outer: data, rounds: [], matchesBefore: matches });
    } else if (step.did === 'item') {
      loops.at(-1)!.rounds.push((data = {}));
    } else {
      const { outer, rounds, matchesBefore } = loops.pop()!;
      // A repeat that matched nothing has been reported as missing.
      const fault = matches > matchesBefore && countFault(step.repeat, rounds.length);
      if (fault) findings.push({ fault, item: parent });
      data = outer;
      if (step.repeat.param === undefined) continue;
      data[step.repeat.param] = rounds.map((round) => round[itemParam] ?? round) as Data[];
    }
  }
  return { findings, data };
}

function matchElement(pattern: ElementPattern, item: Item, inheritedSpace: boolean): Match {
  const findings: Finding[] = [];
  const data: Data = {};
  if (pattern.nameParam !== undefined) data[pattern.nameParam] = item.name;

  const attributes = attributesOf(item);
  for (const rule of pattern.attributes) {
    const attribute = rule.name.toLowerCase();
    const value = attributes.get(attribute);
    attributes.delete(attribute);
    if (value === undefined && rule.optional) continue;
    const fault = value === undefined ? missing(`attribute ${rule.name}`) : checkValue(rule, value);
    if (fault) findings.push({ fault, item, attribute });
    if (rule.param !== undefined) data[rule.param] = value;
  }
  for (const attribute of pattern.strict ? attributes.keys() : []) {
    findings.push({ fault: unexpected(`attribute ${attribute.slice(0, 60)}`), item, attribute });
  }
  if (pattern.children.length === 0 && !pattern.strict) return { findings, data };

  const keepSpace = pattern.preserveSpace ?? (inheritedSpace || keepsSpace.has(item.name));
  const children = toItems(childNodes(item.raw), item, keepSpace);
  const inner = matchItems(pattern.children, children, item, keepSpace);
  return { findings: findings.concat(inner.findings), data: Object.assign(data, inner.data) };
}

/** Matches the children of `parent`, or the nodes at the top. */
export function matchItems(
  patterns: Pattern[],
  items: Item[],
  parent: Item | undefined,
  keepSpace: boolean,
): Match {
  function matchLeaf(leaf: Leaf, item: Item | undefined): Match {
    if (leaf.kind === 'element') return matchElement(leaf, item!, keepSpace);
    const { faults, captures } = matchText(leaf, item?.text ?? '', keepSpace);
    const findings = faults.map((fault) => ({ fault, item }));
    return { findings, data: Object.fromEntries(captures) };
  }

  // Both alignments share each result, or the work would double with every level.
  const known = new Map<Leaf, Map<Item | undefined, Match>>();
  function compare(leaf: Leaf, item: Item | undefined): Match | undefined {
    const name = item?.name ?? textName;
    if ((leaf.kind === 'text') !== (name === textName)) return undefined;
    if (leaf.kind === 'element' && leaf.names?.every((it) => it.toLowerCase() !== name)) {
      return undefined;
    }
    let results = known.get(leaf);
    if (!results) known.set(leaf, (results = new Map()));
    if (!results.has(item)) results.set(item, matchLeaf(leaf, item));
    return results.get(item);
  }

  const program = programOf(patterns);
  const steps = align(program, items, compare, true) ?? align(program, items, compare, false)!;
  return replay(steps, parent);
}
