// Checks of what a program passes to the toolkit. JavaScript callers have no compiler to do it.
import { type ErrorCode, UrltallyError } from '../util/errors.js';

/** An object that is nothing but its keys: not an array, a Map, a Date or a URL. */
export const isRecord = (value: unknown): value is Readonly<Record<string, unknown>> => tagOf(value) === 'Object';

const tagOf = (value: unknown) => Object.prototype.toString.call(value).slice('[object '.length, -1);

export const isAbsent = (value: unknown): value is null | undefined => value === undefined || value === null;

/** A value that has one obvious spelling as text. */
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
