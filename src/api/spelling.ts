import { INPUT_OPTIONS } from '../config/input-options.js';
import type { RunOption } from '../config/option.js';
import { RUN_OPTIONS } from '../config/options.js';
import type { OptionNaming } from '../util/messages.js';

const runOptions: Readonly<Record<string, RunOption | undefined>> = RUN_OPTIONS;

/** As a key of the options that a program passes. */
export const asKey: OptionNaming = (name, value) => {
  const key = name in INPUT_OPTIONS ? `input.${name}` : name;
  return runOptions[name]?.libraryHas ?? (value === undefined ? key : `${key}: '${value}'`);
};
