// A layout that was found from values can differ from file to file. These give the user the config that fixes it.
import { UrltallyError } from '../../util/errors.js';
import type { InputOptions } from '../records/format.js';
import type { ByField, Dialect, Field, Layout } from '../records/layout.js';
import { fieldEntries } from '../records/layout.js';
import type { FoundFields } from './find-fields.js';

/** What `fields` and `input.json` call a role. */
export function pinnedName(role: Field, { target }: Dialect): string {
  if (role === 'target') return target === 'entry' ? 'url' : 'path';
  return role === 'proto' ? 'scheme' : role;
}

/** The printed config is for getting the same rows from every file, and the user agent has no part in those. */
export const pinnedEntries = <T>(byField: ByField<T>): [Field, T][] =>
  fieldEntries(byField).filter(([role]) => role !== 'agent');

export function pinnedFields({ columns, dialect }: FoundFields, width: number): string[] {
  const names = Array.from({ length: width }, () => '-');
  for (const [role, column] of pinnedEntries(columns)) names[column] = pinnedName(role, dialect);
  return names;
}

const configText = (pin: InputOptions) => `input: ${JSON.stringify(pin)}`;

/** Adds to a layout what the user should hear of how it was found. It throws where the values do not decide. */
export function withFindings(layout: Layout, { isGuess, tie, warnings }: FoundFields, pin: InputOptions): Layout {
  if (tie)
    throw new UrltallyError(
      'NEEDS_OPTION',
      `${tie}. Put this in the config, and correct it if need be: ${configText(pin)}`,
    );
  const said = isGuess ? [`its fields were found from their values (${layout.detail})`, ...warnings] : warnings;
  if (said.length === 0) return layout;
  const remedy = `Check this, correct it if need be, and put it in the config: ${configText(pin)}`;
  return { ...layout, warnings: [...(layout.warnings ?? []), `${said.join('; ')}. ${remedy}`] };
}
