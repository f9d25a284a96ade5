// `urltally suggest`: tells from all rows what else to strip and which options to turn on. It gathers each parameter's
// facts, compares sizes, tries stripping it, and then guesses whether it is noise or content.
import { NO_HOST } from '../../aggregate/dimensions.js';
import { ruleBookOf } from '../../normalize/rule-book.js';
import { MASK, maskName } from '../../normalize/secrets.js';
import { isContentName } from '../../normalize/value-kinds.js';
import { decodeEscapes } from '../../uri/percent.js';
import { type ConfigChanges, configFragment } from '../config-fragment.js';
import type { Habits } from '../sizes/responses.js';
import type { SizeEvidence } from '../sizes/verdict.js';
import type { UrlRows } from '../url-rows.js';
import { type Guess, guessAt, isKeptBy, type Signs } from './guess.js';
import { type OptionSuggestion, tryOptions } from './options.js';
import { gatherFacts, MAX_HOSTS, type ParameterFacts } from './parameter-facts.js';
import { companionsOf, compareParameters, type ParameterSizes } from './parameter-sizes.js';
import { type CacheCost, type Trial, Trials } from './trials.js';

export interface Suggestion extends Guess {
  /** In the letter case of most requests. */
  readonly name: string;
  /** By how many the rows would fall if it alone were stripped. */
  readonly rowsMerged: number;
  /** Set where it changes together with other parameters, which hide how much it splits the rows. */
  readonly together: { readonly with: readonly string[]; readonly rowsMerged: number } | null;
  readonly requests: number;
  readonly distinctValues: number;
  readonly hostCount: number;
  readonly hosts: readonly string[];
  /** `rowsMerged` is a lower bound. */
  readonly isEstimate: boolean;
  readonly sizes: SizeEvidence;
  /** Null where the log has no cache results. */
  readonly cache: Readonly<CacheCost> | null;
}

export interface Advice {
  readonly note: string;
  readonly rows: number;
  /** The rows that are left once the likely noise is stripped. */
  readonly rowsAfter: number;
  /** False where there were so many names that the rarest are left out, or URLs too long to take apart. */
  readonly isComplete: boolean;
  /** The sizes of some URLs were not compared. */
  readonly isSampled: boolean;
  /** Those that would merge the most rows first. */
  readonly parameters: readonly Suggestion[];
  readonly options: readonly OptionSuggestion[];
  /** YAML that strips the likely noise, and turns on the options that the sizes support. */
  readonly fragment: string;
}

/** A suggestion, with the evidence for it. */
export interface Classified {
  readonly suggestion: Suggestion;
  readonly signs: Signs;
}

const NOTE =
  'Noise or content is a guess, and equal sizes are evidence, not proof. Check a parameter before you strip it.';
const MAX_NAME_SHOWN = 60;
const MAX_COMPANIONS = 12;
/** Together, parameters that hide each other merge at least this many times the rows that they merge one by one. */
const HIDDEN = 2;

export const shownName = (name: string): string => (name.length > MAX_NAME_SHOWN ? MASK : maskName(name));

/** No value is ever shown, as any of them may be a secret. */
export async function suggest(
  rows: UrlRows,
  habits: Habits,
  top: number,
): Promise<{ advice: Advice; classified: Classified[] }> {
  const { facts, isComplete } = await gatherFacts(rows);
  const compared = await compareParameters(rows, facts, habits);
  const classified = (await classifyAll(rows, facts, compared, habits)).sort(byGain);
  // A `*` would be read as a wildcard, and strip more than was measured. So would a mask.
  const noise = classified.filter(
    ({ suggestion: { guess, name } }) => guess === 'noise' && !decodeEscapes(name).includes('*'),
  );
  const tried = await tryOptions(rows, new Set(noise.map(({ signs }) => signs.facts.name)), habits);
  const supported = tried.options.filter(({ sizes }) => sizes.verdict === 'same').map(({ option }) => option);
  const advice = {
    note: NOTE,
    rows: rows.summary.distinct,
    rowsAfter: rows.summary.distinct - tried.rowsMerged,
    isComplete,
    isSampled: compared.isSampled || tried.isSampled,
    parameters: classified.slice(0, top).map(({ suggestion }) => suggestion),
    options: tried.options,
    fragment: configFragment(
      changesFor(
        noise.map(({ suggestion }) => suggestion),
        supported,
      ),
      rows.job?.config,
    ),
  };
  return { advice, classified };
}

const byGain = ({ signs: a }: Classified, { signs: b }: Classified) =>
  b.trial.rowsMerged - a.trial.rowsMerged ||
  b.facts.requests - a.facts.requests ||
  (a.facts.name < b.facts.name ? -1 : 1);

async function classifyAll(
  rows: UrlRows,
  all: readonly ParameterFacts[],
  { blame }: ParameterSizes,
  habits: Habits,
): Promise<Classified[]> {
  const book = ruleBookOf(rows.job?.config ?? {});
  const findings = all.map((_, trait) => blame.findingOf([trait]));
  const mayBeNoise = all.map(({ loggedName }, trait) => {
    const verdict = findings[trait]?.evidence.verdict;
    return verdict === 'same' || (verdict === 'unknown' && !isContentName(loggedName));
  });
  const trials = new Trials();
  const planned = all.map((facts, trait) => {
    const others = mayBeNoise[trait] ? companionsOf(trait, blame, (other) => mayBeNoise[other] === true) : [];
    const companions = others.length > MAX_COMPANIONS ? [] : others.flatMap((other) => all[other] ?? []);
    return {
      facts,
      companions,
      joint: trials.of([facts, ...companions].map(({ name }) => name)),
      alone: trials.of([facts.name]),
    };
  });
  await trials.run(rows);

  return planned.map(({ facts, companions, joint, alone }, trait) => {
    const oneByOne = [...joint.names].reduce((sum, name) => sum + trials.of([name]).rowsMerged, 0);
    const isHidden = joint.rowsMerged > oneByOne * HIDDEN || (alone.rowsMerged === 0 && joint.rowsMerged > oneByOne);
    const trial = isHidden ? joint : alone;
    const sizes = findings[trait] ?? blame.findingOf([]);
    const signs = { facts, sizes, trial, habits, isKept: isKeptBy(book, facts.name) };
    const suggestion = {
      name: shownName(facts.loggedName),
      rowsMerged: alone.rowsMerged,
      together: isHidden
        ? { with: companions.map(({ loggedName }) => shownName(loggedName)), rowsMerged: joint.rowsMerged }
        : null,
      requests: facts.requests,
      distinctValues: facts.values,
      hostCount: facts.hostCount,
      hosts: facts.hosts,
      isEstimate: trial.isEstimate,
      ...guessAt(signs),
      sizes: signs.sizes.evidence,
      cache: habits.hasCacheResults ? costOf(alone, trial) : null,
    };
    return { suggestion, signs };
  });
}

/** One cache key has to ignore the parameters that hide this one too. */
function costOf({ cache: own }: Trial, { cache: joint }: Trial): CacheCost {
  return {
    ...own.shown(),
    savedMisses: Math.min(own.misses, joint.savedMisses),
    savedBytes: Math.min(own.missBytes, joint.savedBytes),
  };
}

interface Seen {
  readonly name: string;
  readonly hostCount: number;
  readonly hosts: readonly string[];
}

/** The hosts that a rule for the parameter is limited to; undefined where it applies everywhere. */
export function scopeOf({ hosts, hostCount }: Omit<Seen, 'name'>): readonly string[] | undefined {
  // A `*` would be read as a wildcard, and cover more than was measured.
  return hostCount > MAX_HOSTS || hosts.includes(NO_HOST) ? undefined : hosts.filter((host) => !host.includes('*'));
}

/** What strips these parameters, and turns these options on. */
function changesFor(noise: readonly Seen[], options: readonly string[]): ConfigChanges {
  const byHost = new Map<string, string[]>();
  for (const each of noise) {
    for (const host of scopeOf(each) ?? []) byHost.set(host, [...(byHost.get(host) ?? []), each.name]);
  }
  const everywhere = noise.filter((each) => !scopeOf(each)).map(({ name }) => name);
  const rules = [...byHost].map(([host, strip]) => ({ host, strip }));
  const changes = { ...Object.fromEntries(options.map((option) => [option, 'true'])), strip: everywhere, rules };
  return new Map(Object.entries(changes).filter(([, change]) => change.length > 0));
}
