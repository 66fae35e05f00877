import { inspect } from 'node:util';

export function wrong(name: string, right: string, value: unknown): TypeError {
  return new TypeError(`lipstick: ${name} must be ${right}, not ${inspect(value)}`);
}

export function checkNames(options: object, known: readonly string[]): void {
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown !== undefined) {
    throw new TypeError(`lipstick: unknown option "${unknown}". Use one of: ${known.join(', ')}`);
  }
}

export function checkType(name: string, value: unknown, type: string): void {
  if (value !== undefined && typeof value !== type) throw wrong(name, `a ${type}`, value);
}

export function checkInteger(name: string, value: unknown, min: number, max: number): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max) {
    return value;
  }
  throw wrong(name, `a whole number from ${min} to ${max}`, value);
}

/** Digits in a string count, since ports often come from the environment. */
export function checkPort(name: string, value: unknown): number {
  const isDigits = typeof value === 'string' && /^\s*\d+\s*$/.test(value);
  return checkInteger(name, isDigits ? Number(value) : value, 0, 65_535);
}

export function portOrDefault(port: unknown): number {
  if (port != null) return checkPort('port', port);
  return process.env.PORT ? checkPort('the PORT variable', process.env.PORT) : 3000;
}

export function toError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(inspect(thrown), { cause: thrown });
}
