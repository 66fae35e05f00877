import type { Rule, UploadRequest } from '@koalition/common';
import { expect, expectText } from '../expect.js';
import { builtIn } from './built-in.js';

function decodePath(path: string): string {
  try {
    return decodeURI(path);
  } catch {
    return path;
  }
}

/** Passes when the request's path is `path`. The query is ignored. */
export function pathIs(path: string, message?: string): Rule {
  const isPath = typeof path === 'string' && path.startsWith('/');
  expect(isPath, 'The path of pathIs()', "a string that starts with '/'", path);
  const wanted = decodePath(path);
  return builtIn('pathIs', message, { subject: 'request' }, ({ request }) =>
    decodePath(request.path) === wanted ? undefined : `Files must be sent to ${path}.`,
  );
}

/** Makes the judge of a value that must be there and satisfy the user's `check`. */
function presence<Value>(
  rule: string,
  kind: string,
  name: string,
  check: ((value: Value) => unknown) | undefined,
): (value: Value | undefined) => Promise<string | undefined> {
  expectText(`The name of ${rule}()`, name);
  expect(
    check === undefined || typeof check === 'function',
    `The check of ${rule}()`,
    'a function',
    check,
  );
  return async (value) => {
    if (value === undefined) return `The ${kind} "${name}" is missing.`;
    return !check || (await check(value)) ? undefined : `The ${kind} "${name}" is not valid.`;
  };
}

/**
 * Passes when the request has this header, and `check`, if given, finds its value truthy.
 * `check` runs once a request, however many files there are.
 */
export function hasHeader(
  name: string,
  message?: string,
  check?: (value: string) => unknown,
): Rule {
  const judge = presence('hasHeader', 'header', name, check);
  const key = name.toLowerCase();
  const verdicts = new WeakMap<UploadRequest, Promise<string | undefined>>();
  return builtIn('hasHeader', message, { subject: 'request' }, ({ request }) => {
    let verdict = verdicts.get(request);
    if (!verdict) {
      const value = Object.hasOwn(request.headers, key) ? request.headers[key] : undefined;
      verdict = judge(Array.isArray(value) ? value.join(', ') : value);
      verdicts.set(request, verdict);
    }
    return verdict;
  });
}

/**
 * Passes when the form has this text field, and `check`, if given, finds its value truthy.
 * The value is a list if the field was sent more than once.
 */
export function hasField(
  name: string,
  message?: string,
  check?: (value: string | string[]) => unknown,
): Rule {
  const judge = presence('hasField', 'field', name, check);
  return builtIn('hasField', message, { subject: 'fields' }, ({ fields }) =>
    judge(Object.hasOwn(fields, name) ? fields[name] : undefined),
  );
}

/** Passes a file that was sent in the form field `name`. */
export function fromField(name: string): Rule {
  expectText('The name of fromField()', name);
  return builtIn('fromField', undefined, { subject: 'field' }, ({ file }) =>
    file.field === name ? undefined : `The file must be sent in the field "${name}".`,
  );
}
