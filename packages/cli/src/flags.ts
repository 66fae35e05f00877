import { parseArgs } from 'node:util';

const options = {
  port: { type: 'string', short: 'p' },
  host: { type: 'string' },
  token: { type: 'string' },
  workers: { type: 'string' },
  site: { type: 'boolean' },
  upload: { type: 'boolean', short: 'u' },
  'max-size': { type: 'string' },
  types: { type: 'string', multiple: true },
  domain: { type: 'string', multiple: true },
  'agree-tos': { type: 'boolean' },
  email: { type: 'string' },
  'acme-directory': { type: 'string' },
  'http-port': { type: 'string' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
} as const;

type Name = keyof typeof options;

/** The command line as it was typed. */
export type Flags = ReturnType<typeof parseArgs<{ options: typeof options }>>['values'] & {
  directory: string;
};

/** Flags that would do nothing without another. */
const NEEDS: [Name, Name][] = [
  ['max-size', 'upload'],
  ['types', 'upload'],
  ['agree-tos', 'domain'],
  ['email', 'domain'],
  ['acme-directory', 'domain'],
  ['http-port', 'domain'],
];

export function readFlags(args: string[]): Flags {
  // Not `strict`, whose messages run over several lines. The same checks follow.
  const { values, positionals, tokens } = parseArgs({ args, options, strict: false, tokens: true });
  for (const token of tokens.filter((it) => it.kind === 'option')) {
    const { name, rawName, value, inlineValue } = token;
    if (!Object.hasOwn(options, name)) {
      throw new Error(`There is no option ${rawName}. See koalition --help.`);
    }
    if (options[name as Name].type === 'boolean') {
      if (value !== undefined) throw new Error(`${rawName} takes no value.`);
    } else if (!value) {
      throw new Error(`${rawName} needs a value.`);
    } else if (!inlineValue && value.startsWith('-')) {
      throw new Error(`${rawName} needs a value. Write one that starts with - as --${name}=VALUE.`);
    }
  }
  for (const [name, needed] of NEEDS) {
    if (values[name] && !values[needed]) throw new Error(`--${name} needs --${needed}.`);
  }
  if (positionals.length > 1) {
    throw new Error(`Give one folder, not ${positionals.length}: ${positionals.join(', ')}.`);
  }
  return { ...values, directory: positionals[0] ?? '.' } as Flags;
}
