import type { Rule } from '@koalition/common';
import { readFile } from 'node:fs/promises';
import { XmlError, type Failure } from './failure.js';
import { limitError, type ValidatorOptions } from './options.js';
import { uploadModes, Validator } from './validator.js';

function refusal(message: string, details: Failure[], options?: ErrorOptions): Error {
  return Object.assign(new Error(message, options), { details, status: 422, expose: true });
}

/**
 * An upload validator. Its error has every failure as `details`; a file that cannot be read as
 * XML has one, with the code of the `XmlError`. To use `checkBy`, pass a `Validator`.
 * Limits that were not set have their lower defaults for uploads.
 */
export function matchesXmlRules(rules: string | Uint8Array, options?: ValidatorOptions): Rule;
export function matchesXmlRules(validator: Validator): Rule;
export function matchesXmlRules(
  rules: string | Uint8Array | Validator,
  options?: ValidatorOptions,
): Rule {
  if (rules instanceof Validator && options !== undefined) {
    throw new TypeError('Give the options to the Validator, not to matchesXmlRules');
  }
  const validator = rules instanceof Validator ? rules : new Validator(rules, options);
  const mode = uploadModes.get(validator)!;

  return async function matchesXmlRules({ file }) {
    let failures: Failure[];
    try {
      if (file.size > mode.limits.size) throw limitError(mode.limits, 'size');
      failures = mode.validate(await readFile(file.path));
    } catch (cause) {
      if (!(cause instanceof XmlError)) throw cause;
      const { code, line, column, message } = cause;
      const details = [{ code, path: '', line, column, message }];
      throw refusal(`The file cannot be read as XML: ${message}`, details, { cause });
    } finally {
      // One user's upload must not stay in memory, nor be there for another request to read.
      validator.data = null;
    }
    const [first] = failures;
    if (!first) return true;
    const more = failures.length > 1 ? `, and ${failures.length - 1} more` : '';
    const summary = `${first.code} at ${first.path.slice(0, 200)} (line ${first.line})${more}`;
    throw refusal(`The XML breaks the rules: ${summary}`, failures);
  };
}
