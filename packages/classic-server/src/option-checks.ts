import { inspect } from 'node:util';

/** What an option must be, in words and as a test. */
type Check = readonly [expected: string, test: (value: unknown) => boolean];

const isString = (value: unknown): value is string => typeof value === 'string';
const isObject = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const matches = (pattern: RegExp) => (value: unknown) => isString(value) && pattern.test(value);
const listOf = (test: Check[1]) => (value: unknown) => Array.isArray(value) && value.every(test);
const oneOrListOf = (test: Check[1]) => (value: unknown) => test(value) || listOf(test)(value);
const oneOf = (...values: unknown[]): Check => [
  values.map((value) => inspect(value)).join(' or '),
  (value) => values.includes(value),
];

const isPath = (value: unknown) => isString(value) && !/\0|(^|\/)\.\.(\/|$)/.test(value);
const isToken = matches(/^[\w.:+-]+$/);
const isMediaType = matches(/^[\w.+-]+\/[\w.+-]+(\s*;[ -~]*)?$/);
const boolean = oneOf(true, false);
const object: Check = ['an object', isObject];
const callback: Check = ['a function', (value) => typeof value === 'function'];
const extensions: Check = ["a list such as ['html']", listOf(matches(/^\.?[^./\0][^/\0]*$/))];

const file: Record<string, Check> = {
  dotfiles: oneOf('hide', 'allow'),
  symlinks: oneOf('inside', 'follow'),
  maxAge: [
    'a number of milliseconds, 0 or more',
    (value) => typeof value === 'number' && value >= 0 && value <= Number.MAX_SAFE_INTEGER,
  ],
  immutable: boolean,
  setHeaders: callback,
  types: [
    "media types by extension, such as { md: 'text/plain' }",
    (value) => isObject(value) && Object.values(value).every(isMediaType),
  ],
  charset: ["a name such as 'utf-8', or false", (value) => value === false || isToken(value)],
  compress: boolean,
  precompressed: boolean,
};

export const checks = {
  server: {
    ...file,
    method: ["a list such as ['GET']", oneOrListOf(isToken)],
    showDirContents: boolean,
    index: ["a file name such as 'index.html', or a list", oneOrListOf(matches(/^[^/\0]*$/))],
    urlPrefix: ["a path such as '/static'", isPath],
    urlsReserved: ["a list of paths such as ['/api']", listOf(isPath)],
    template: object,
    fallthrough: boolean,
    extensions,
    fallback: ["a path inside the root, such as 'index.html'", isPath],
    multiViews: boolean,
    zip: boolean,
    listing: object,
  },
  template: { ext: extensions, render: callback },
  listing: {
    pageSize: [
      'a whole number, 1 or more',
      (value) => Number.isSafeInteger(value) && (value as number) > 0,
    ],
    notes: boolean,
    extend: callback,
    template: [
      'the path of an ejs file, or a function',
      (value) => isString(value) || typeof value === 'function',
    ],
  },
  sendFile: {
    ...file,
    download: [
      'true, false or a file name',
      (value) => typeof value === 'boolean' || (isString(value) && value !== ''),
    ],
  },
} satisfies Record<string, Record<string, Check>>;

export function wrongOption(name: string, expected: string, value: unknown): TypeError {
  return new TypeError(`${name} must be ${expected}, but is ${inspect(value)}`);
}

/** Throws a TypeError for the first option that is unknown or fails its check. */
export function checkOptions(options: unknown, known: Record<string, Check>, prefix = ''): void {
  if (!isObject(options)) throw wrongOption('options', 'an object', options);
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(known, name)) {
      const names = Object.keys(known).join(', ');
      throw new TypeError(`${prefix}${name} is not an option. The options are: ${names}`);
    }
    const [expected, test] = known[name]!;
    if (value !== undefined && !test(value)) throw wrongOption(prefix + name, expected, value);
  }
}
