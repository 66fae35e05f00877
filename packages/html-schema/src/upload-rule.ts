import type { Rule } from '@koalition/common';
import { readFile } from 'node:fs/promises';
import { enforce } from './limits.js';
import { Part, type HtmlSchema } from './schema.js';

/** An upload validator. Its error has every failure as `details`. */
export function matchesHtmlSchema(schema: HtmlSchema): Rule {
  if (!(schema instanceof Part)) throw new TypeError('matchesHtmlSchema takes a Schema');

  return async function matchesHtmlSchema({ file }) {
    enforce(schema.limits, 'size', file.size);
    const verdict = schema.validateFragment(await readFile(file.path));
    if (verdict !== true) throw verdict;
    return true;
  };
}
