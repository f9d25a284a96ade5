// Writes the advice of `urltally suggest` as text.
import { byteSize, plural, withCommas } from '../../util/messages.js';
import { alignedLines, tableLines, yamlComments } from '../yaml-text.js';
import type { StrippedParameter } from './logged-parameters.js';
import type { Advice, Suggestion } from './suggest.js';
import type { CacheCost } from './trials.js';

/** All but the fragment is a comment, so the whole text is a valid config. */
export function adviceText(advice: Advice, stripped: readonly StrippedParameter[]): string {
  const { note, rows, rowsAfter, isComplete, isSampled, fragment } = advice;
  const showsSavings = [...advice.parameters, ...stripped].some(({ cache }) => cache?.savedMisses && !cache.isIgnored);
  const comments = [
    `Parameters left in ${plural(rows, 'row')}, by how many rows would merge if each were stripped.`,
    ...(isComplete ? [] : ['Some names are left out: the rarest of very many, or those in URLs of over 64 KiB.']),
    ...(isSampled ? ['The sizes of only a sample of the URLs were compared.'] : []),
    '',
    ...parameterLines(advice),
    ...optionLines(advice),
    ...strippedLines(stripped),
    '',
    ...(showsSavings ? ['These savings overlap. An emitted cache rule comes with one figure for all its names.'] : []),
    note,
    ...(rowsAfter < rows
      ? [`Without the likely noise, ${withCommas(rowsAfter)} of the ${plural(rows, 'row')} are left.`]
      : []),
    fragment ? 'To follow this advice, add it to your config:' : 'Nothing looks like noise.',
  ];
  return yamlComments(comments) + fragment;
}

export const mergedText = ({ rowsMerged, isEstimate }: Suggestion): string =>
  (isEstimate ? 'at least ' : '') + withCommas(rowsMerged);
export const guessText = ({ guess }: Suggestion): string => (guess === 'unsure' ? guess : `likely ${guess}`);

const missesText = (misses: number, bytes: number) =>
  `${withCommas(misses)} ${misses === 1 ? 'miss' : 'misses'} (${byteSize(bytes)})`;

function cacheText({ misses, missBytes, savedMisses, savedBytes, isIgnored }: CacheCost): string {
  const saved = savedMisses > 0 ? `at most ${missesText(savedMisses, savedBytes)}` : 'none';
  const gain = isIgnored ? 'the cache seems to ignore it already' : `one cache key would have saved ${saved}`;
  return `${missesText(misses, missBytes)} carried it; ${gain}`;
}

/** Indented, so that a script that reads the table of parameters does not take these lines for its rows. */
const aside = (heading: string, lines: readonly string[]) => ['', heading, ...lines.map((line) => `  ${line}`)];

function parameterLines({ parameters }: Advice): string[] {
  if (parameters.length === 0) return ['None is left.'];
  const rows = parameters.map((each) => ({
    cells: [
      each.name,
      mergedText(each),
      ...[each.requests, each.distinctValues, each.hostCount].map(withCommas),
      guessText(each),
    ],
    below: [
      each.evidence,
      each.together &&
        `it changes with ${each.together.with.join(', ')}; together they merge ${plural(each.together.rowsMerged, 'row')}`,
      each.cache && each.cache.misses > 0 && cacheText(each.cache),
    ],
  }));
  return tableLines(['parameter', 'rows merged', 'requests', 'values', 'hosts', 'guess'], rows);
}

function optionLines({ options }: Advice): string[] {
  const rows = options.map(({ option, rowsMerged, sizes }) => ({
    cells: [option, withCommas(rowsMerged), sizes.verdict],
    below: [sizes.reason],
  }));
  return rows.length === 0
    ? []
    : aside('Options that would merge rows:', tableLines(['option', 'rows merged', 'sizes'], rows));
}

function strippedLines(stripped: readonly StrippedParameter[]): string[] {
  if (stripped.length === 0) return [];
  const lines = alignedLines(
    stripped.map(({ name, cache }) => [name, cacheText(cache)]),
    () => false,
  );
  return aside('The rules strip these already, but the cache may not:', lines);
}
