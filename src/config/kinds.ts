// The kinds of value that options take. Each says how a flag's text, and a value from a config or a program, is read.
import type { z } from 'zod';
import { UrltallyError } from '../util/errors.js';

/** Zod is handed in, because loading it would slow the start of a run that has only flags. @internal */
export type Zod = typeof z;

/** `Given` is what a config or a program passes, and `Value` is what the commands work with. */
export interface Kind<Given, Value = Given> {
  /** Checks the type of a given value; for a config's key, all of it. @internal */
  schema(z: Zod): z.ZodType<Given>;
  /** Reads a flag's text. `name` is the option as its user knows it. A flag that takes no text has none. */
  readonly fromText?: (text: string, name: string) => Value;
  /** Reads a given value that has passed the schema, where it is not used as it is. */
  readonly fromGiven?: (given: Given, name: string) => Value;
  /** A flag that is given twice adds to its list. */
  readonly repeats?: boolean;
}

export function badValue(name: string, value: unknown, remedy: string): UrltallyError {
  return new UrltallyError('INVALID_OPTION', `${name} cannot be "${value}". ${remedy}`);
}

/** A kind whose text and given values are read by one function. @internal */
export function readBy<Given, Value>(
  schema: Kind<Given>['schema'],
  read: (given: NoInfer<Given> | string, name: string) => Value,
): Kind<Given, Value> {
  return { schema, fromText: read, fromGiven: read };
}

/** Runs the code that will use a value, so that what it refuses is reported with the value's line. @internal */
export function usable<T>(use: (value: T) => unknown) {
  return (value: T, context: z.RefinementCtx) => {
    try {
      use(value);
    } catch (error) {
      if (!(error instanceof UrltallyError)) throw error;
      context.addIssue({ code: 'custom', message: error.message });
    }
  };
}

/** @internal */
export const someText = (z: Zod) => z.string().min(1, 'must not be empty');

export type Items = string | number | readonly (string | number)[];

/** Items may be given as a list, divided by commas, or both. */
export function listOf(value: Items): string[] {
  const items = [value].flat().flatMap((item) => String(item).split(','));
  return items.map((item) => item.trim()).filter((item) => item !== '');
}

/** Like `listOf`, but there must be some, and each must be valid. */
export function checkedList(value: Items, name: string, isValid: (item: string) => boolean, remedy: string): string[] {
  const items = listOf(value);
  const bad = items.length === 0 ? '' : items.find((item) => !isValid(item));
  if (bad !== undefined) throw badValue(name, bad, remedy);
  return items;
}

export const onOrOff: Kind<boolean> = { schema: (z) => z.boolean() };

export const path: Kind<string> = {
  schema: (z) => z.string(),
  fromText(text, name) {
    if (text === '') throw badValue(name, text, 'Give a path');
    return text;
  },
};

export const names: Kind<readonly string[]> = {
  schema: (z) => z.array(someText(z)).readonly(),
  fromText: listOf,
  repeats: true,
};

/** Text that `check` does not throw at. */
export function checkedText(check: (text: string) => unknown): Kind<string> {
  return {
    schema: (z) => someText(z).superRefine(usable(check)),
    fromText(text) {
      check(text);
      return text;
    },
  };
}

export function oneOf<Choice extends string>(choices: readonly Choice[]): Kind<Choice> {
  return {
    schema: (z) => z.enum(choices),
    fromText(text, name) {
      const choice = choices.find((each) => each === text);
      if (choice === undefined) throw badValue(name, text, `Choose from ${choices.join(', ')}`);
      return choice;
    },
  };
}

export function someOf<Choice extends string>(choices: readonly Choice[]): Kind<readonly Choice[]> {
  const isChoice = (item: string) => choices.includes(item as Choice);
  return {
    schema: (z) => z.array(z.enum(choices)).readonly(),
    fromText: (text, name) => checkedList(text, name, isChoice, `Choose from ${choices.join(', ')}`) as Choice[],
    repeats: true,
  };
}

export function wholeNumber(least: number, most = Number.MAX_SAFE_INTEGER): Kind<number> {
  const remedy = `Give a whole number from ${least} ${most === Number.MAX_SAFE_INTEGER ? 'up' : `to ${most}`}`;
  return readBy(
    (z) => z.number(),
    (value, name) => {
      if (/^\d+$/.test(String(value)) && Number(value) >= least && Number(value) <= most) return Number(value);
      throw badValue(name, value, remedy);
    },
  );
}

/** A value that only a program can pass, such as a function. */
export function programValue<T>(isValid: (value: Partial<T> | undefined) => boolean, problem: string): Kind<T> {
  return { schema: (z) => z.custom<T>((value) => isValid(value as Partial<T> | undefined), problem) };
}
