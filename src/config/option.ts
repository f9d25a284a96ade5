// What the definition of an option holds. The definitions are in options.ts.
import type { Kind } from './kinds.js';

/** Each group of options, with its heading in `--help`. A config's keys are in `rules` and `input`. */
export const GROUP_HEADINGS = {
  select: 'Select:',
  grouping: 'Rows:',
  top: 'Rows:',
  rows: 'Rows:',
  changes: 'Rows:',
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
