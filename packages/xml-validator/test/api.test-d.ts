import type { Rule } from '@koalition/common';
import Validator, {
  matchesXmlRules,
  XmlError,
  type Failure,
  type XmlData,
} from '@koalition/xml-validator';

const validator: Validator = new Validator('<r/>', { boolean: ['y', 'n'], limits: { depth: 8 } })
  .register('text', (value, path) => value.includes('@') && { code: 'at', path })
  .register('map', (value: XmlData) => {
    if (!value.id) return { code: 'no id' };
  });

export const failures: Failure[] = validator.validate(Buffer.from('<r/>'));
export const line: number = failures[0]!.line;
export const data: XmlData | null = validator.data;
export const rules: Rule[] = [
  matchesXmlRules('<r/>', { unknownAllow: false }),
  matchesXmlRules(validator),
];
export const isLimit = (error: unknown) => error instanceof XmlError && error.code === 'limit';

// @ts-expect-error A misspelt option.
new Validator('<r/>', { unknownAllowed: false });
// @ts-expect-error A check returns a failure, not a verdict.
validator.register('verdict', () => true);
// @ts-expect-error A check is not async.
validator.register('late', async () => ({ code: 'late' }));
// @ts-expect-error A Validator already has its options.
matchesXmlRules(validator, {});
