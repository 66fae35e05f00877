import type * as common from '@koalition/common';
import type { Request } from 'koa';
import { expect, expectKeys, expectText } from '../expect.js';
import type { ResolvedLimits } from '../options.js';
import { traitsOf } from '../rules/built-in.js';
import { imageSize, validImage } from '../rules/image.js';
import { fromField, hasField, hasHeader, pathIs } from '../rules/request.js';
import { maxFilesize, minFilesize } from '../rules/size.js';
import { mimetypeIn, mimetypeNotIn } from '../rules/type.js';
import { formatSize } from '../size.js';
import { diskStorage } from '../storage/disk.js';

/** A condition or validator. It passes unless it returns `false` or throws. */
export type Rule = common.Rule<Request>;
/** Keeps a file. What it returns is the entry's `data`. */
export type Storage<Data = unknown> = common.Storage<Data, Request>;
export type RuleInput = common.RuleInput<Request>;
export type StorageContext = common.StorageContext<Request>;

export interface Workflow {
  /** Names this workflow's entries. Default `uploader-1`, `uploader-2`… by its place. */
  name?: string;
  /** Run together. If one fails, the workflow is skipped for that file and leaves no entry. */
  conditions?: readonly Rule[];
  /** Run in order. The first failure stops the workflow and goes into the entry. */
  validators?: readonly Rule[];
  storage: Storage;
}

export type ResolvedWorkflow = Required<Workflow>;

const FACTORIES = [
  diskStorage,
  fromField,
  hasField,
  hasHeader,
  imageSize,
  maxFilesize,
  mimetypeIn,
  mimetypeNotIn,
  minFilesize,
  pathIs,
  validImage,
];

/** Passed uncalled, a factory would be run as a rule or storage, and `validImage` would pass all. */
function expectCalled(where: string, value: object): void {
  const factory = FACTORIES.find((it) => it === value);
  if (factory) throw new TypeError(`${where} must be called: ${factory.name}(…).`);
}

function resolveRules(where: string, rules: readonly Rule[], limits: ResolvedLimits): Rule[] {
  expect(Array.isArray(rules), where, 'a list of rules', rules);
  return rules.map((rule: Rule, index) => {
    expect(typeof rule === 'function', `${where}[${index}]`, 'a function', rule);
    expectCalled(`${where}[${index}]`, rule);
    const maxSize = traitsOf(rule)?.maxSize ?? 0;
    if (maxSize > limits.fileSize) {
      throw new TypeError(
        `${where}[${index}]: maxFilesize() allows ${formatSize(maxSize)}, but limits.fileSize ` +
          `is ${formatSize(limits.fileSize)}. Raise the limit or lower the maximum.`,
      );
    }
    return rule;
  });
}

export function resolveWorkflows(
  given: Workflow | readonly Workflow[],
  limits: ResolvedLimits,
): ResolvedWorkflow[] {
  const list = (Array.isArray(given) ? given : [given]) as Workflow[];
  expect(list.length > 0, 'workflows', 'one workflow or a list of at least one', given);
  const names = new Set<string>();
  return list.map((workflow, index) => {
    expectKeys(`workflow ${index + 1}`, workflow, ['name', 'conditions', 'validators', 'storage']);
    const { name = `uploader-${index + 1}`, conditions = [], validators = [], storage } = workflow;
    expectText(`The name of workflow ${index + 1}`, name);
    if (names.has(name)) {
      throw new TypeError(`The workflow name "${name}" is repeated. Each needs its own.`);
    }
    names.add(name);
    const where = `Workflow "${name}":`;
    const right = 'a function, such as diskStorage({ directory })';
    expect(typeof storage === 'function', `${where} storage`, right, storage);
    expectCalled(`${where} storage`, storage);
    return {
      name,
      conditions: resolveRules(`${where} conditions`, conditions, limits),
      validators: resolveRules(`${where} validators`, validators, limits),
      storage,
    };
  });
}
