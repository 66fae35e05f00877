import { checkDocument, type Check } from './check.js';
import { group, groupsToData, type XmlData } from './data.js';
import { assertSource, decode } from './decode.js';
import { readDocument, type Document } from './document.js';
import type { Failure } from './failure.js';
import {
  limitError,
  resolveOptions,
  type Limits,
  type Settings,
  type ValidatorOptions,
} from './options.js';
import { compileRules, type RuleSet } from './rules.js';

interface UploadMode {
  limits: Limits;
  validate(xml: Uint8Array): Failure[];
}

/** Each validator under its limits for uploads. It stands here to stay out of the public class. */
export const uploadModes = new WeakMap<Validator, UploadMode>();

/** Checks XML documents against rules that look like them. */
export class Validator {
  /** The content of the document that `validate` read last, or null if it could not be read. */
  data: XmlData | null = null;
  /** The limits in force for `validate`. */
  readonly limits: Readonly<Limits>;

  readonly #settings: Settings;
  readonly #rules: RuleSet;
  readonly #checkNames: Set<string>;
  readonly #checks = new Map<string, Check<string | XmlData>>();

  /** @throws TypeError for a wrong rule, with its line, or a wrong option. */
  constructor(rules: string | Uint8Array, options?: ValidatorOptions) {
    assertSource('rules', rules);
    this.#settings = resolveOptions(options);
    this.limits = Object.freeze(this.#settings.limits);
    const compiled = compileRules(rules, this.#settings.boolean);
    this.#rules = compiled.rules;
    this.#checkNames = compiled.checkNames;
    const limits = this.#settings.uploadLimits;
    uploadModes.set(this, { limits, validate: (xml) => this.#validate(xml, limits) });
  }

  /** Provides the function that `checkBy="name"` calls. */
  register<Value extends string | XmlData = string>(name: string, check: Check<Value>): this {
    if (typeof name !== 'string' || typeof check !== 'function') {
      throw new TypeError('register takes a name and a function');
    }
    this.#checks.set(name, check as Check<string | XmlData>);
    return this;
  }

  /**
   * Gives every failure, so an empty list for a valid document, and sets `data`.
   * @throws XmlError if the input is not well-formed XML, or is past a limit.
   */
  validate(xml: string | Uint8Array): Failure[] {
    return this.#validate(xml, this.limits);
  }

  #validate(xml: string | Uint8Array, limits: Limits): Failure[] {
    this.data = null;
    const document = this.#read(xml, limits);
    this.data = groupsToData(group([document.root], this.#rules, document.root.uri));
    return checkDocument(document, this.#rules, this.#checks, { ...this.#settings, limits });
  }

  #read(xml: string | Uint8Array, limits: Limits): Document {
    assertSource('xml', xml);
    for (const name of this.#checkNames) {
      if (!this.#checks.has(name)) {
        throw new TypeError(`The rules have checkBy="${name}". Call register('${name}', fn) first`);
      }
    }
    if (Buffer.byteLength(xml) > limits.size) throw limitError(limits, 'size');
    return readDocument(decode(xml), limits);
  }
}
