// What the definition of an option holds, and the kinds of value that many options share. options.ts has the
// definitions.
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

/** Each group of options, with its heading in `--help`. A config's keys are in `rules` and `input`. */
export const GROUP_HEADINGS = {
  select: 'Select:',
  grouping: 'Rows:',
  routing: 'Rows:',
  top: 'Rows:',
  rows: 'Rows:',
  measures: 'Rows:',
  changes: 'Rows:',
  columns: 'Rows:',
  file: 'Output:',
  format: 'Output:',
  json: 'Output:',
  emit: 'Output:',
  rules: 'Rules (--no-… turns a switch off):',
  input: 'Input:',
  summary: 'Accounting:',
  rejectsFile: 'Accounting:',
  accounting: 'Accounting:',
  failures: 'Accounting:',
  logging: 'Accounting:',
  resources: 'Resources:',
  stores: 'Object stores:',
  save: 'Pipelines:',
  total: 'Pipelines:',
  server: 'Server:',
  schedule: 'Pipelines:',
};
export type Group = keyof typeof GROUP_HEADINGS;

// A kind whose value is of any type: nothing can be passed to it, and nothing is known of what it returns.
type AnyKind = Omit<Kind<unknown>, 'fromGiven'> & { readonly fromGiven?: (given: never, name: string) => unknown };

export interface Option {
  readonly kind: AnyKind;
  /** What follows the flag. `on` takes no text, and `on or off` also has a `--no-` form. Without it there is no flag. */
  readonly flag?: `<${string}>` | 'on' | 'on or off';
  readonly short?: string;
  /** For `--help`, and for editors that read the config's schema. */
  readonly help?: string;
}

export interface ConfigOption<T> extends Option {
  readonly kind: Kind<T>;
  readonly help: string;
  /** A flag adds to the config's list, where others replace the config's value. */
  readonly addsUp?: boolean;
}

/** One definition for each key, of that key's type. */
export type ConfigTable<Keys> = { readonly [Key in keyof Required<Keys>]: ConfigOption<NonNullable<Keys[Key]>> };

export interface RunOption extends Option {
  readonly group: Group;
  /** An option that does its job better in the library, which the library's messages then name. */
  readonly libraryHas?: string;
}
