import { XmlError, type Position } from './failure.js';
import { limitError, type Limits } from './options.js';

// Comments, instructions and literals are matched too, so that nothing inside them is taken for
// a declaration. Each may run to the end, which keeps the scan linear.
const declarations =
  /<!--[^]*?(?:-->|$)|<\?[^]*?(?:\?>|$)|<!ENTITY\s+([^\s%<]+)\s+(?:"([^"]*)"|'([^']*)'|SYSTEM|PUBLIC)|"[^"]*"?|'[^']*'?/g;

/** The general entities that a document's own DTD declares, and the budget for expanding them. */
export class Entities {
  /** An external entity has `undefined`. */
  readonly #values = new Map<string, string | undefined>();
  readonly #open = new Set<string>();
  readonly #limits: Limits;
  #spent = 0;

  constructor(internalSubset: string, limits: Limits) {
    this.#limits = limits;
    for (const [, name, double, single] of internalSubset.matchAll(declarations)) {
      // §4.2: the first declaration is binding.
      if (name && !this.#values.has(name)) this.#values.set(name, double ?? single);
    }
  }

  /** Calls `read` with the replacement text of the entity, which may refer to further ones. */
  expand<Result>(name: string, at: () => Position, read: (text: string) => Result): Result {
    const refuse = (reason: string): XmlError =>
      new XmlError('malformed', `The entity &${name.slice(0, 80)}; ${reason}`, at());
    if (!this.#values.has(name)) throw refuse('is not declared in the document');
    const literal = this.#values.get(name);
    if (literal === undefined) throw refuse('is external, and external entities are never read');
    if (this.#open.has(name)) throw refuse('refers to itself');
    if (this.#open.size >= this.#limits.depth) throw limitError(this.#limits, 'depth', at());
    // An empty entity takes work too.
    this.#spent += Math.max(literal.length, 1);
    if (this.#spent > this.#limits.entityExpansion) {
      throw limitError(this.#limits, 'entityExpansion', at());
    }

    // §4.5: character references are replaced first, and the result is then read as XML.
    const text = literal.replace(/&#(x[\da-fA-F]+|\d+);/g, (_, digits: string) => {
      const point = Number(`0${digits}`);
      if (point > 0x10ffff) throw refuse('holds an invalid character reference');
      return String.fromCodePoint(point);
    });
    this.#open.add(name);
    const result = read(text);
    this.#open.delete(name);
    return result;
  }
}
