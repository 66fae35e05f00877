import type { Rule, RuleInput } from '@koalition/common';
import { expectText } from '../expect.js';

/**
 * What a built-in rule looks at, so that it can be asked before a file has arrived. Rules about
 * `field`, `size` and `type` are synchronous.
 */
export type Subject = 'request' | 'field' | 'size' | 'type' | 'fields' | 'image';

export interface Traits {
  subject: Subject;
  /** The largest file that can pass. */
  maxSize?: number;
}

/** The message for the client if the input fails the rule. */
type Verdict = string | undefined;

const traits = new WeakMap<object, Traits>();

/** `undefined` for a rule of the user's own. */
export function traitsOf(rule: object): Traits | undefined {
  return traits.get(rule);
}

/** Makes a rule that throws what `judge` objects, or the user's `message` in its place. */
export function builtIn(
  name: string,
  message: string | undefined,
  ruleTraits: Traits,
  judge: (input: RuleInput) => Verdict | Promise<Verdict>,
): Rule {
  if (message != null) expectText(`The message of ${name}()`, message);
  const enforce = (verdict: Verdict): true => {
    if (verdict === undefined) return true;
    throw new Error(message ?? verdict);
  };
  const rule: Rule = (input) => {
    const verdict = judge(input);
    return typeof verdict === 'object' ? verdict.then(enforce) : enforce(verdict);
  };
  traits.set(rule, ruleTraits);
  return Object.defineProperty(rule, 'name', { value: name });
}
