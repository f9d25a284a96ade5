// Checks the arguments and options that a program passes to the toolkit. JavaScript callers have no compiler to do it.
import { type ErrorCode, UrltallyError } from '../util/errors.js';
import { portNumber } from './schemes.js';
import { isScheme } from './split.js';

/** An object that is nothing but its keys: not an array, a Map, a Date or a URL. */
export const isRecord = (value: unknown): value is Readonly<Record<string, unknown>> => tagOf(value) === 'Object';

const tagOf = (value: unknown) => Object.prototype.toString.call(value).slice('[object '.length, -1);

export const isAbsent = (value: unknown): value is null | undefined => value === undefined || value === null;

/** A value that has one obvious form as text. */
export type Scalar = string | number | boolean | bigint;

export const isNumeric = (value: unknown): value is number | bigint =>
  typeof value === 'bigint' || (typeof value === 'number' && !Number.isNaN(value));

export const isScalar = (value: unknown): value is Scalar =>
  typeof value === 'string' || typeof value === 'boolean' || isNumeric(value);

/** The message names only the type of what was given, because the value may hold a secret. */
export function wrongType(code: ErrorCode, name: string, wanted: string, given: unknown): UrltallyError {
  const type = isAbsent(given) || Number.isNaN(given) ? String(given) : `of type ${tagOf(given)}`;
  return new UrltallyError(code, `${name} must be ${wanted}, but is ${type}`);
}

export function checkText(value: unknown, name: string, code: ErrorCode = 'INVALID_URL'): asserts value is string {
  if (typeof value !== 'string') throw wrongType(code, name, 'a string', value);
}

export function checkChoice<Choice extends string>(
  value: unknown,
  name: string,
  choices: readonly Choice[],
): asserts value is Choice {
  checkText(value, name, 'INVALID_OPTION');
  if (!choices.includes(value as Choice))
    throw new UrltallyError('INVALID_OPTION', `${name} cannot be "${value}". Choose from ${choices.join(', ')}`);
}

/** A function's last, optional parameter. It is declared as a rest parameter so that `optionalArgument` sees all. */
export type Optional<T> = [options?: T | undefined];

/**
 * The optional argument, unless the function serves as a callback. `Array.from` then passes an index in its place, and
 * `map`, `forEach` and `replace` pass an index, a key or a group with more arguments after it.
 */
export function optionalArgument(rest: readonly unknown[]): unknown {
  const [first] = rest;
  const isFromCaller = Number.isInteger(first) || (rest.length > 1 && typeof first === 'string');
  return isFromCaller ? undefined : (first ?? undefined);
}

/** A list of arguments, less the index and the array that `map` and `reduce` add after the item. */
export function withoutIndexAndArray<T>(list: readonly T[]): readonly T[] {
  const [item, index, array] = list.slice(-3);
  const isCallback = typeof index === 'number' && Array.isArray(array) && index in array && array[index] === item;
  return isCallback ? list.slice(0, -2) : list;
}

/** Throws unless the value suits the option of this name. */
type Check = (value: unknown, name: string) => void;

const wrongOption = (name: string, wanted: string, given: unknown) => wrongType('INVALID_OPTION', name, wanted, given);

/** Other keys are let through, so that one object, such as a config, can serve several functions. Typos are not. */
export function readOptions<Options extends object>(
  rest: Optional<Options>,
  checks: Readonly<Record<keyof Options, Check>>,
): Partial<Options> {
  return checkedKeys(optionalArgument(rest) ?? {}, 'the options', checks) as Partial<Options>;
}

function checkedKeys(given: unknown, subject: string, checks: Readonly<Record<string, Check>>): object {
  if (!isRecord(given)) throw wrongOption(subject, 'an object', given);
  const values: Record<string, unknown> = {};
  for (const [name, check] of Object.entries(checks)) {
    const typo = Object.keys(given).find((key) => key !== name && isTypoOf(name.toLowerCase(), key.toLowerCase()));
    if (typo) throw new UrltallyError('INVALID_OPTION', `there is no option "${typo}". Write "${name}"`);
    if (isAbsent(given[name])) continue;
    check(given[name], name);
    values[name] = given[name];
  }
  return values;
}

/** The name less its first word, or with one letter added, dropped, changed or swapped with the next. */
function isTypoOf(name: string, key: string): boolean {
  if (key === name || (key.length > 3 && name.endsWith(key))) return true;
  if (name.length <= 3) return false;
  const at = [...name, ''].findIndex((letter, index) => letter !== key[index]);
  const [wanted, typed] = [name.slice(at), key.slice(at)];
  const swapped = wanted.charAt(1) + wanted.charAt(0) + wanted.slice(2);
  return typed === swapped || [wanted, wanted.slice(1)].some((end) => end === typed || end === typed.slice(1));
}

export const checkSwitch: Check = (value, name) => {
  if (typeof value !== 'boolean') throw wrongOption(name, 'true or false', value);
};

export const checkScheme: Check = (value, name) => {
  checkText(value, name, 'INVALID_OPTION');
  if (!isScheme(value))
    throw new UrltallyError('INVALID_OPTION', `${name} must be a scheme such as https, without ://`);
};

export const checkSchemeList: Check = (value, name) => {
  if (!Array.isArray(value)) throw wrongOption(name, 'a list of schemes', value);
  for (const scheme of value) checkScheme(scheme, `each of ${name}`);
};

const checkPort: Check = (value, name) => {
  if (typeof value !== 'number' || portNumber(String(value)) === undefined)
    throw new UrltallyError('INVALID_OPTION', `${name} must be a whole number from 0 to 65535`);
};

export const checkCustomSchemes: Check = (value, name) => {
  if (!isRecord(value)) throw wrongOption(name, 'an object such as { redis: { defaultPort: 6379 } }', value);
  for (const [scheme, facts] of Object.entries(value)) {
    checkScheme(scheme, `each key of ${name}`);
    checkedKeys(facts ?? {}, `${name}.${scheme}`, { defaultPort: checkPort });
  }
};
