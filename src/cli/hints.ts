// Guesses what was meant by a command line that fails.
import { existsSync } from 'node:fs';
import { OUTPUT_FORMAT_NAMES } from '../output/formats.js';
import { UrltallyError } from '../util/errors.js';

const MOST_TYPOS = 2;
const LEAST_PREFIX = 3;

async function nearest(word: string, commands: readonly string[]): Promise<string | undefined> {
  const { closest, distance } = await import('fastest-levenshtein');
  const lower = word.toLowerCase();
  const best = closest(lower, [...commands]);
  if (distance(lower, best) <= Math.min(MOST_TYPOS, lower.length / 2)) return best;
  return commands.find((name) => lower.length >= LEAST_PREFIX && (name.startsWith(lower) || lower.startsWith(name)));
}

export async function unknownCommand(word: string, commands: readonly string[]): Promise<UrltallyError> {
  const meant = await nearest(word, commands);
  const remedy = meant ? `Did you mean: urltally help ${meant}` : `The commands are ${commands.join(', ')}`;
  return new UrltallyError('INVALID_OPTION', `there is no command "${word}". ${remedy}`);
}

/** Throws at a word that would be taken for a missing file, but is a command or nearly one. */
export async function checkNoCommand(word: string, commands: readonly string[], isFirst: boolean): Promise<void> {
  if (!/^[a-z]+$/i.test(word) || existsSync(word)) return;
  const meant = isFirst ? await nearest(word, commands) : commands.find((name) => name === word);
  if (meant === undefined) return;
  const problem =
    meant === word
      ? `there is no file "${word}", and a command goes first`
      : `"${word}" is neither a command nor a file`;
  throw new UrltallyError('INVALID_OPTION', `${problem}. Did you mean: urltally ${meant}`);
}

const ABOUT_THE_FORMAT = ['UNKNOWN_FORMAT', 'TOO_MANY_REJECTS', 'NEEDS_OPTION'];

/** A sentence to add to an error, where an output format was given to another flag. */
export function outputFormatHint(argv: readonly string[], code: string, message: string): string {
  const formats = OUTPUT_FORMAT_NAMES.join('|');
  const given = new RegExp(`(?:^| )(--format|-f|--)[ =]?(${formats})(?: |$)`).exec(argv.join(' '));
  const [, flag = '', format] = given ?? [];
  const isAtFault =
    flag === '--' ? message.includes(`'--${format}'`) : ABOUT_THE_FORMAT.includes(code) || /--format|'-f/.test(message);
  if (format === undefined || !isAtFault) return '';
  return `. ${flag === '--' ? '' : '--format says how logs are read. '}To write the rows as ${format}, use --output-format ${format}`;
}
