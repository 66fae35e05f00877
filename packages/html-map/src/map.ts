import { type AsyncTransformer, kindOf, type Transformer } from './node.js';
import { checkString } from './text.js';
import { walk } from './walk.js';

function checkArguments(html: unknown, transformer: unknown): void {
  checkString(html, 'html');
  if (typeof transformer !== 'function') {
    throw new TypeError(`"transformer" must be a function, not ${kindOf(transformer)}`);
  }
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';
}

/**
 * Passes every element of a page or fragment to `transformer`, children first, and returns the HTML
 * with its changes. All else stays as it was written. Any string is accepted as HTML.
 *
 * @throws {TypeError} If the transformer returns something that cannot be written as an element.
 */
export function mapHtml(html: string, transformer: Transformer): string {
  checkArguments(html, transformer);
  const steps = walk(html);
  let step = steps.next();
  while (!step.done) {
    const result = transformer(step.value);
    if (isThenable(result)) {
      // Nobody else can handle its rejection, which would end the process.
      result.then(undefined, () => {});
      throw new TypeError(
        'The transformer returned a promise. Use mapHtmlAsync instead of mapHtml',
      );
    }
    step = steps.next(result);
  }
  return step.value;
}

/** Like `mapHtml`, but awaits each of the transformer's results before the next element. */
export async function mapHtmlAsync(html: string, transformer: AsyncTransformer): Promise<string> {
  checkArguments(html, transformer);
  const steps = walk(html);
  let step = steps.next();
  while (!step.done) step = steps.next(await transformer(step.value));
  return step.value;
}
