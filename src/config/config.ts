import type { InputOptions } from '../formats/records/format.js';
import type { RuleConfig } from '../normalize/rule-config.js';

/** The rules, and how to read logs: what a config file holds. docs/config.md describes each key. */
export interface Config extends RuleConfig {
  readonly $schema?: string | undefined;
  readonly routes?: readonly string[] | undefined;
  readonly input?:
    | (Omit<InputOptions, 'fields'> & { readonly fields?: readonly string[] | string | undefined })
    | undefined;
}
