// insight/ helps users check their rules: it explains one URL, and suggests from all rows what else to strip.
import { plural, withCommas } from '../../base/printable.js';
import { MASK, maskName } from '../../canonical/secrets.js';
import type { Result } from '../../pipeline/result.js';
import { NO_HOST } from '../../scan/row-key.js';
import { decodeEscapes } from '../../uri/percent.js';
import { type Guess, guessAt } from './guess.js';
import { gatherFacts, MAX_HOSTS } from './parameter-facts.js';

export interface Suggestion extends Guess {
  readonly name: string;
  readonly rowsMerged: number;
  readonly requests: number;
  readonly distinctValues: number;
  readonly hostCount: number;
  readonly hosts: readonly string[];
  /** `rowsMerged` is a lower bound. */
  readonly isEstimate: boolean;
}

export interface Advice {
  readonly note: string;
  readonly rows: number;
  /** False where there were so many names that the rarest are left out. */
  readonly isComplete: boolean;
  /** Those that would merge the most rows first. */
  readonly parameters: readonly Suggestion[];
  /** YAML that strips the likely noise. */
  readonly fragment: string;
}

const NOTE =
  'Noise or content is a guess from names and values. Check that a parameter does not change what is served before you strip it.';
const MAX_NAME_SHOWN = 60;

/** No value is ever shown, as any of them may be a secret. */
export async function suggest({ allRows, space, summary }: Result, top: number): Promise<Advice> {
  const { facts, isComplete } = await gatherFacts(allRows(), space);
  const parameters = facts
    .sort((a, b) => b.rowsMerged - a.rowsMerged || b.requests - a.requests || (a.name < b.name ? -1 : 1))
    .map((each): Suggestion => {
      const { rowsMerged, requests, values: distinctValues, hostCount, hosts, isEstimate } = each;
      const name = each.name.length > MAX_NAME_SHOWN ? MASK : maskName(each.name);
      return { name, rowsMerged, requests, distinctValues, hostCount, hosts, isEstimate, ...guessAt(each) };
    });
  return {
    note: NOTE,
    rows: summary.distinct,
    isComplete,
    parameters: parameters.slice(0, top),
    fragment: fragmentFor(parameters),
  };
}

const yamlList = (names: readonly string[]) => `[${names.map(yamlText).join(', ')}]`;
const yamlText = (text: string) =>
  /^[a-z_][\w.-]*$/i.test(text) && !/^(?:true|false|null)$/i.test(text) ? text : JSON.stringify(text);

function fragmentFor(parameters: readonly Suggestion[]): string {
  // A `*` would be read as a wildcard, and strip more than was measured.
  const noise = parameters.filter(({ guess, name }) => guess === 'noise' && !decodeEscapes(name).includes('*'));
  const isEverywhere = ({ hosts, hostCount }: Suggestion) => hostCount > MAX_HOSTS || hosts.includes(NO_HOST);
  const byHost = new Map<string, string[]>();
  for (const { name, hosts } of noise.filter((each) => !isEverywhere(each))) {
    for (const host of hosts.filter((each) => !each.includes('*')))
      byHost.set(host, [...(byHost.get(host) ?? []), name]);
  }
  const everywhere = noise.filter(isEverywhere).map(({ name }) => name);
  const rules = [...byHost].map(([host, names]) => `  - host: ${yamlText(host)}\n    strip: ${yamlList(names)}\n`);
  return (
    (everywhere.length > 0 ? `strip: ${yamlList(everywhere)}\n` : '') +
    (rules.length > 0 ? `rules:\n${rules.join('')}` : '')
  );
}

export const mergedText = ({ rowsMerged, isEstimate }: Suggestion): string =>
  (isEstimate ? 'at least ' : '') + withCommas(rowsMerged);
export const guessText = ({ guess }: Suggestion): string => (guess === 'unsure' ? guess : `likely ${guess}`);

/** All but the fragment is a comment, so the whole text is a valid config. */
export function adviceText({ note, rows, isComplete, parameters, fragment }: Advice): string {
  const table = [
    ['parameter', 'rows merged', 'requests', 'values', 'hosts', 'guess'],
    ...parameters.map((each) => [
      each.name,
      mergedText(each),
      ...[each.requests, each.distinctValues, each.hostCount].map(withCommas),
      guessText(each),
    ]),
  ];
  const width = (column: number) => Math.max(...table.map((cells) => cells[column]?.length ?? 0));
  const lines = table.map((cells) =>
    cells
      .map((cell, column) =>
        column === 0 ? cell.padEnd(width(0)) : column === 5 ? cell : cell.padStart(width(column)),
      )
      .join('  '),
  );
  const comments = [
    `Parameters left in ${plural(rows, 'row')}, by how many rows would merge if each were stripped.`,
    ...(isComplete ? [] : ['There are too many names to follow them all, so the rarest are left out.']),
    '',
    ...(parameters.length === 0
      ? ['None is left.']
      : lines.flatMap((line, index) => [line, ...(index ? [`    ${parameters[index - 1]?.evidence}`] : [])])),
    '',
    note,
    fragment ? 'To strip the likely noise, add this to your config:' : 'Nothing looks like noise.',
  ];
  return `${comments.map((line) => `# ${line}`.trimEnd()).join('\n')}\n${fragment}`;
}
