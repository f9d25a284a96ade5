// Reads the options that a function of the toolkit is given.
import { UrltallyError } from '../util/errors.js';
import { checkText, isAbsent, isRecord, type Optional, optionalArgument, wrongType } from './arguments.js';
import { portNumber } from './host.js';
import { isScheme } from './split.js';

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
