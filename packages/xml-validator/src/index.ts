import { XmlError } from './failure.js';
import { matchesXmlRules } from './upload-rule.js';
import { Validator } from './validator.js';

export type { Check } from './check.js';
export type { XmlData } from './data.js';
export type { Failure } from './failure.js';
export type { Limits, ValidatorOptions } from './options.js';

const required = Object.assign(Validator, { Validator, XmlError, matchesXmlRules });

export { Validator as default, required as 'module.exports', matchesXmlRules, Validator, XmlError };
