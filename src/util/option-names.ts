// A message often ends in a remedy that names an option. The command line calls it --max-rejects and the library
// maxRejects, so code below them writes a placeholder, which the face in use then spells in its own way.
import { UrltallyError } from './errors.js';

/** How a face writes an option, with a value for it if there is one. */
export type OptionNaming = (name: string, value: string | undefined) => string;

// Control characters keep it apart from text, and pass unchanged through files of bytes.
const PLACEHOLDER = /\x01(\w+)(?:\x02([^\x03]*))?\x03/g;

/** The placeholder for an option, by its name in the tables of options. */
export const option = (name: string, value?: string | number): string =>
  `\x01${name}${value === undefined ? '' : `\x02${value}`}\x03`;

export function nameOptions(text: string, optionNaming: OptionNaming): string {
  return text.replace(PLACEHOLDER, (_, name: string, value: string | undefined) => optionNaming(name, value));
}

export function withOptionNames(error: unknown, optionNaming: OptionNaming): unknown {
  if (!(error instanceof UrltallyError)) return error;
  const message = nameOptions(error.message, optionNaming);
  return message === error.message ? error : new UrltallyError(error.code, message);
}
