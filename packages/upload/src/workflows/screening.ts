import type { Logger, UploadedFile } from '@koalition/common';
import type { Request } from 'koa';
import { traitsOf } from '../rules/built-in.js';
import { allPass, firstObjection, isAbout } from './check.js';
import type { ResolvedWorkflow, Rule, RuleInput } from './workflow.js';

type Known = { field: string; mime?: string | undefined };

/** What the built-in rules can say about a request before its files have arrived. */
export interface Screening {
  /** Those that the request's path and headers do not rule out. */
  workflows: ResolvedWorkflow[];
  /** Whether one has a condition of the user's own, which may want to read even a refused file. */
  hasOwnConditions: boolean;
  /** The largest size at which some workflow could accept such a file; -1 if none could. */
  ceiling(known: Known): number;
}

/** Built-in rules read only their subject, so they can be given a file that is partly known. */
export function partialInput(request: Request, file: Partial<UploadedFile>): RuleInput {
  return { request, fields: {}, file: file as UploadedFile };
}

export function hasOwnConditions({ conditions }: ResolvedWorkflow): boolean {
  return conditions.some((rule) => !traitsOf(rule));
}

function ceilingOf({ conditions, validators }: ResolvedWorkflow, input: RuleInput): number {
  let ceiling = Infinity;
  // A wrong type does not cut in ahead of a validator of the user's, which may object first.
  let typeCounts = input.file.mime !== undefined;
  for (const [index, rule] of [...conditions, ...validators].entries()) {
    const traits = traitsOf(rule);
    if (!traits && index >= conditions.length) typeCounts = false;
    ceiling = Math.min(ceiling, traits?.maxSize ?? Infinity);
    if (traits?.subject !== 'field' && !(traits?.subject === 'type' && typeCounts)) continue;
    try {
      rule(input);
    } catch {
      return -1;
    }
  }
  return ceiling;
}

export async function screenRequest(
  all: ResolvedWorkflow[],
  request: Request,
  logger: Logger,
): Promise<Screening> {
  const input = partialInput(request, {});
  const aboutRequest = (rules: readonly Rule[]): Rule[] =>
    rules.filter((rule) => isAbout(rule, ['request']));
  const workflows: ResolvedWorkflow[] = [];
  const accepting: ResolvedWorkflow[] = [];
  for (const workflow of all) {
    if (!(await allPass(aboutRequest(workflow.conditions), input, logger))) continue;
    workflows.push(workflow);
    if (!(await firstObjection(aboutRequest(workflow.validators), input, logger))) {
      accepting.push(workflow);
    }
  }
  return {
    workflows,
    hasOwnConditions: workflows.some(hasOwnConditions),
    ceiling: (known) =>
      Math.max(-1, ...accepting.map((it) => ceilingOf(it, partialInput(request, known)))),
  };
}
