import type { Rule } from '@koalition/common';
import { formatSize, parseSize, type Size } from '../size.js';
import { builtIn } from './built-in.js';

/** Passes a file of at least `size`: bytes, or a string such as `'1kB'` or `'1KiB'`. */
export function minFilesize(size: Size, message?: string): Rule {
  const min = parseSize('The size of minFilesize()', size);
  return builtIn('minFilesize', message, { subject: 'size' }, ({ file }) =>
    file.size < min ? `The file is too small: the minimum is ${formatSize(min)}.` : undefined,
  );
}

/** Passes a file of at most `size`: bytes, or a string such as `'10MB'` or `'10MiB'`. */
export function maxFilesize(size: Size, message?: string): Rule {
  const max = parseSize('The size of maxFilesize()', size);
  return builtIn('maxFilesize', message, { subject: 'size', maxSize: max }, ({ file }) =>
    file.size > max ? `The file is too large: the maximum is ${formatSize(max)}.` : undefined,
  );
}
