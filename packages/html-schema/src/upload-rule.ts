import type { Rule } from '@koalition/common';
import { readFile } from 'node:fs/promises';
import { defaultUploadLimits, enforce } from './limits.js';
import { Part, type HtmlSchema } from './schema.js';

/**
 * An upload validator. Its error has every failure as `details`. Limits that the schema does not
 * set have their lower defaults for uploads.
 */
export function matchesHtmlSchema(schema: HtmlSchema): Rule {
  if (!(schema instanceof Part)) throw new TypeError('matchesHtmlSchema takes a Schema');
  const limited = schema.withDefaults(defaultUploadLimits);

  return async function matchesHtmlSchema({ file }) {
    enforce(limited.limits, 'size', file.size);
    const verdict = limited.validateFragment(await readFile(file.path));
    if (verdict !== true) throw verdict;
    return true;
  };
}
