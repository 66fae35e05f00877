import type { Logger } from '@koalition/common';
import { propertyOf } from '../errors.js';
import type { EntryError } from '../result.js';
import { traitsOf, type Subject } from '../rules/built-in.js';
import type { Rule, RuleInput } from './workflow.js';

const REFUSED = 'The file was refused.';

export function isAbout(rule: Rule, subjects: readonly Subject[]): boolean {
  const subject = traitsOf(rule)?.subject;
  return subject !== undefined && subjects.includes(subject);
}

/** Whether a rule threw because something is broken, rather than to say no. */
function isFault(error: unknown): boolean {
  const name = propertyOf(error, 'name');
  return name === 'TypeError' || name === 'ReferenceError' || Boolean(propertyOf(error, 'syscall'));
}

/** Runs one rule, and gives its objection if it has one. */
async function check(
  rule: Rule,
  input: RuleInput,
  logger: Logger,
): Promise<EntryError | undefined> {
  try {
    return (await rule(input)) === false
      ? { type: 'ValidationError', message: REFUSED }
      : undefined;
  } catch (error) {
    if (isFault(error)) logger.error(error, 'An upload rule failed.');
    const thrown = typeof error === 'string' ? error : propertyOf(error, 'message');
    let message = typeof thrown === 'string' && thrown !== '' ? thrown : REFUSED;
    // Libraries name the file that they could not read, and its path is not for the client.
    const { path, filename } = input.file;
    if (path) message = message.replaceAll(path, () => filename);
    const details = propertyOf(error, 'details');
    return { type: 'ValidationError', message, ...(details !== undefined && { details }) };
  }
}

/** Runs conditions together. */
export async function allPass(
  rules: readonly Rule[],
  input: RuleInput,
  logger: Logger,
): Promise<boolean> {
  if (rules.length === 0) return true;
  const objections = await Promise.all(rules.map((rule) => check(rule, input, logger)));
  return !objections.some(Boolean);
}

/** Runs validators in order, up to the first that fails. */
export async function firstObjection(
  rules: readonly Rule[],
  input: RuleInput,
  logger: Logger,
): Promise<EntryError | undefined> {
  for (const rule of rules) {
    const objection = await check(rule, input, logger);
    if (objection) return objection;
  }
  return undefined;
}
