// `urltally audit`: for each rule that merged raw URLs, tells whether their responses had the same size, with examples
// and the config that undoes a rule whose sizes differ.
import { type Cursor, eachRow } from '../../aggregate/cursor.js';
import { hostOf, pathOf } from '../../aggregate/dimensions.js';
import { loggedUrl, packedRawUrlIn, RawUrlFinder } from '../../aggregate/raw-urls.js';
import { Canonicalizer } from '../../normalize/canonicalizer.js';
import { comparableName } from '../../normalize/name-patterns.js';
import type { Rule, Step } from '../../normalize/rule.js';
import type { RuleBook } from '../../normalize/rule-book.js';
import { switchNames } from '../../normalize/rules.js';
import { MASK, maskName, numberedMasks } from '../../normalize/secrets.js';
import type { RuleConfig } from '../../normalize/settings.js';
import { type ByteString, toText } from '../../uri/bytes.js';
import { decodeEscapes } from '../../uri/percent.js';
import { detach } from '../../util/memoize.js';
import { plural, withCommas } from '../../util/messages.js';
import { configFragment } from '../config-fragment.js';
import { RuleTraits } from '../rule-traits.js';
import { Comparisons, closestSizes, type Outcome, type Variant } from '../sizes/comparisons.js';
import { type Habits, type Responses, responsesReader } from '../sizes/responses.js';
import { Blame, differenceText, type SizeEvidence } from '../sizes/verdict.js';
import { maskedRawUrl, type UrlRows } from '../url-rows.js';
import { alignedLines, tableLines, yamlComments } from '../yaml-text.js';
import { RawUrlSample, REQUESTS_COMPARED_IN_FULL } from './raw-url-sample.js';

const NOTE = 'Equal sizes are evidence, not proof: two different pages can have the same size.';
const HEADER = ['verdict', 'requests', 'agreed', 'disagreed', 'unclear', 'rule'];
const EXAMPLES_KEPT = 2;
const MAX_TEXT = 300;

export interface RuleAudit extends SizeEvidence {
  /** As in the summary. */
  readonly rule: string;
  readonly source: string;
  /** The requests that it touched. */
  readonly requests: number;
  /** The canonical URLs in which it merged different raw URLs. */
  readonly urls: number;
  readonly examples: readonly Example[];
  /** Set where the verdict is `differs`. */
  readonly undo: Undo | null;
}

export interface Audit {
  readonly note: string;
  /** Some raw URLs were not compared, so the numbers of URLs and of pairs are lower bounds. */
  readonly isSampled: boolean;
  /** Those that differ first, and then by requests. */
  readonly rules: readonly RuleAudit[];
  /** YAML that undoes the rules that differ. */
  readonly fragment: string;
}

interface RawUrlResponses {
  readonly packed: string;
  readonly responses: Responses;
}

/** The comparisons between the raw URLs of each row. */
export class MergeStudy {
  readonly book: RuleBook;
  private readonly canonicalizer: Canonicalizer;
  private readonly traits: RuleTraits;
  private readonly examples: Examples;
  private readonly comparisons: Comparisons;
  /** For each rule, the URLs in which it merged raw URLs, and the last of them. */
  private readonly merges = new Map<Rule, { urls: number; last: string }>();
  private blame!: Blame;

  private constructor(
    private readonly rows: UrlRows,
    habits: Habits,
  ) {
    const canonicalizer = new Canonicalizer(rows.job?.config ?? {});
    this.canonicalizer = canonicalizer;
    this.book = canonicalizer.book;
    this.traits = new RuleTraits(canonicalizer);
    this.examples = new Examples(this.book);
    this.comparisons = new Comparisons(habits, {
      onVariants: (variants, url) => this.noteMerges(variants, url),
      onComparison: (...comparison) => this.examples.offer(...comparison),
    });
  }

  static async of(rows: UrlRows, habits: Habits): Promise<MergeStudy> {
    const study = new MergeStudy(rows, habits);
    await study.compareRawUrls();
    // Of two rules that always act together, the one that the user chose is the likelier to be wrong.
    const suspicion = (trait: number) => Number(!study.ruleOf(trait).source.includes('preset'));
    study.blame = new Blame(study.comparisons.finish(), habits, suspicion);
    return study;
  }

  /** One for each rule that strips a parameter of this comparable name. */
  verdictsOn(parameter: string): SizeEvidence['verdict'][] {
    return this.traits.all.flatMap(({ name }, trait) =>
      name && comparableName(name) === parameter ? this.verdictOf(trait) : [],
    );
  }

  audit(): Audit {
    const traitsByRule = new Map([...this.merges.keys()].map((rule) => [rule, [] as number[]]));
    for (const [trait, { rule }] of this.traits.all.entries()) traitsByRule.get(rule)?.push(trait);
    const uses = new Map(this.rows.summary.rules.map((use) => [`${use.rule}\n${use.source}`, use.requests]));
    const audited = [...traitsByRule]
      .map(([rule, traits]) => this.auditRule(rule, traits, uses.get(`${rule.name}\n${rule.source}`) ?? 0))
      .sort((a, b) => Number(!a.audit.undo) - Number(!b.audit.undo) || b.audit.requests - a.audit.requests);
    return {
      note: NOTE,
      isSampled: this.comparisons.isSampled,
      rules: audited.map(({ audit }) => audit),
      fragment: configOf(
        audited.flatMap(({ remedy }) => remedy ?? []),
        this.rows.job?.config,
      ),
    };
  }

  /** An example of the audit before it was masked, for a page that numbers all its masks together. */
  unmasked(example: Example): LoggedPair | undefined {
    return this.examples.unmasked.get(example);
  }

  private async compareRawUrls(): Promise<void> {
    const { comparisons, rows } = this;
    const rawUrlRows = rows.rawUrlRows();
    const responsesIn = responsesReader(rawUrlRows.columns);
    const sample = rows.summary.counted > REQUESTS_COMPARED_IN_FULL ? this.newSample() : undefined;
    const rawUrls = new RawUrlFinder(rawUrlRows);
    // Most rows have only one raw URL to compare, so a row's URL is not read until a second comes.
    let first: RawUrlResponses | undefined;
    let url: string | undefined;
    const take = (rawRow: Cursor, row: Cursor) => {
      if (sample && !sample.takes(rawRow, row)) return;
      const taken = { packed: packedRawUrlIn(rawRow, row), responses: responsesIn(rawRow.values) };
      if (!first) {
        first = taken;
        return;
      }
      if (url === undefined) {
        url = row.key();
        this.compare(url, first);
      }
      this.compare(url, taken);
    };
    const visit = (row: Cursor) => {
      rawUrls.eachOf(row, take);
      sample?.endRow();
      first = url = undefined;
    };
    await eachRow(rows.allRows(), visit, rows.space.signal);
    comparisons.isSampled ||= sample?.hasLeftOut ?? false;
  }

  private compare(url: string, { packed, responses }: RawUrlResponses): void {
    this.comparisons.add(url, () => {
      const { raw, isWhole } = loggedUrl(url, packed);
      return isWhole ? { url: raw, length: raw.length, traits: this.traits.of(raw), responses } : undefined;
    });
  }

  private newSample(): RawUrlSample {
    const { policies } = this.canonicalizer;
    const policyOf = (row: Cursor) => {
      const url = row.key();
      return policies.forUrl({ host: hostOf(url), path: pathOf(url) }).id;
    };
    return new RawUrlSample(this.book.sections.length > 1 ? policyOf : undefined);
  }

  private verdictOf(trait: number): SizeEvidence['verdict'] {
    return this.blame.findingOf([trait]).evidence.verdict;
  }

  private ruleOf(trait: number): Rule {
    return this.traits.all[trait]?.rule as Rule;
  }

  private noteMerges([first, ...others]: readonly Variant[], url: string): void {
    const noteDifferences = (one: Variant, other: Variant) => {
      for (const [trait, text] of one.traits) {
        const merges = this.merges.get(this.ruleOf(trait));
        if (merges?.last !== url && other.traits.get(trait) !== text)
          this.merges.set(this.ruleOf(trait), { urls: (merges?.urls ?? 0) + 1, last: url });
      }
    };
    for (const other of others) {
      noteDifferences(first as Variant, other);
      noteDifferences(other, first as Variant);
    }
  }

  private auditRule(rule: Rule, traits: readonly number[], requests: number): { audit: RuleAudit; remedy?: Remedy } {
    const culprits = traits.filter((trait) => this.verdictOf(trait) === 'differs');
    const names = culprits
      .flatMap((trait) => this.traits.all[trait]?.name ?? [])
      .filter((name) => maskName(name) !== MASK);
    const evidence = this.evidenceOf(traits, culprits, names);
    const undo = evidence.verdict === 'differs' ? undoOf(rule, names, this.book) : undefined;
    const audit = {
      rule: rule.name,
      source: rule.source,
      ...evidence,
      requests,
      urls: this.merges.get(rule)?.urls ?? 0,
      examples: this.examples.of(culprits.length > 0 ? culprits : traits, evidence.verdict),
      undo: undo ? { how: undo.how, config: configOf([undo.remedy], this.rows.job?.config) } : null,
    };
    return undo ? { audit, remedy: undo.remedy } : { audit };
  }

  /** One name that chooses content makes a rule wrong, however many others it rightly strips. */
  private evidenceOf(traits: readonly number[], culprits: readonly number[], names: readonly string[]): SizeEvidence {
    const { evidence, hiddenBy } = this.blame.findingOf(traits);
    if (culprits.length === 0 && hiddenBy !== undefined)
      return {
        ...evidence,
        reason: `its spellings also differ by ${this.ruleOf(hiddenBy).name}, which may explain their sizes`,
      };
    if (culprits.length === 0) return evidence;
    const ofCulprits = culprits.map((trait) => this.blame.findingOf([trait]).evidence.disagreed);
    const disagreed = Math.max(
      evidence.disagreed,
      ofCulprits.reduce((sum, count) => sum + count),
    );
    const unclear = evidence.unclear + evidence.disagreed - disagreed;
    const which = names.length > 0 && traits.length > 2 ? `, because of ${names.join(', ')}` : '';
    const reason = differenceText(disagreed, evidence.agreed) + which;
    return { verdict: 'differs', reason, agreed: evidence.agreed, disagreed, unclear };
  }
}

/** All but the fragment is a comment, so the whole text is a valid config. */
export function auditText({ note, isSampled, rules, fragment }: Audit): string {
  if (rules.length === 0) return yamlComments(['No rule merged different spellings.']);
  const rows = rules.map((each) => ({
    cells: [
      each.verdict,
      ...[each.requests, each.agreed, each.disagreed, each.unclear].map(withCommas),
      `${each.rule} (${each.source})`,
    ],
    below: details(each),
  }));
  const comments = [
    'The rules that merged spellings, and in how many pairs of their responses the size agreed.',
    ...(isSampled ? ['Only a sample of the spellings was compared.'] : []),
    '',
    ...tableLines(HEADER, rows),
    '',
    note,
    ...(fragment ? ['To undo the rules that differ, add this to your config:'] : []),
  ];
  return yamlComments(comments) + fragment;
}

function details({ verdict, reason, examples, undo }: RuleAudit): string[] {
  if (verdict === 'same') return [];
  const cells = (verdict === 'differs' ? examples : []).flatMap((pair) =>
    pair.map(({ url, bytes }, place) => [
      place === 0 ? 'e.g.' : 'and',
      bytes === null ? '' : plural(bytes, 'byte'),
      url,
    ]),
  );
  const lines = alignedLines(cells, (column) => column < 2);
  return [reason, ...lines, ...(undo ? [`To undo it: ${undo.how}`] : [])];
}

/** Two raw URLs of one URL, masked, each with the size of a response to it. That is null where it had no whole one. */
type Example = readonly { readonly url: string; readonly bytes: number | null }[];

export interface LoggedPair {
  readonly canonical: string;
  readonly urls: readonly ByteString[];
}

interface Kept {
  readonly example: Example;
  /** Lower is better. */
  readonly flaws: number;
}

/** The verdict that each outcome illustrates. The most telling outcomes are first. */
const ILLUSTRATES: Record<Outcome, SizeEvidence['verdict']> = {
  agreed: 'same',
  proven: 'differs',
  disagreed: 'differs',
  doubtful: 'differs',
  varying: 'unknown',
  unclear: 'unknown',
  unsized: 'unknown',
};
const BY_WEIGHT = Object.keys(ILLUSTRATES);

/** Keeps the best few pairs for each trait and verdict: those that differ in the fewest other traits. */
class Examples {
  readonly unmasked = new WeakMap<Example, LoggedPair>();
  private readonly kept = new Map<string, Kept[]>();

  constructor(private readonly book: RuleBook) {}

  offer(pair: readonly [Variant, Variant], differing: readonly number[], outcome: Outcome, canonical: string): void {
    const flaws = differing.length * BY_WEIGHT.length + BY_WEIGHT.indexOf(outcome);
    let example: Example | undefined;
    for (const trait of differing) {
      const key = trait + ILLUSTRATES[outcome];
      const kept = this.kept.get(key) ?? [];
      if (flaws >= (kept[EXAMPLES_KEPT - 1]?.flaws ?? Number.POSITIVE_INFINITY)) continue;
      example ??= this.exampleOf(pair, canonical);
      this.kept.set(key, best([...kept, { example, flaws }]));
    }
  }

  /** Where the verdict is unknown, any pair shows at least what was merged. */
  of(traits: readonly number[], verdict: SizeEvidence['verdict']): Example[] {
    const verdicts = verdict === 'unknown' ? ['unknown', 'differs', 'same'] : [verdict];
    const kept = verdicts.flatMap((each) => traits.flatMap((trait) => this.kept.get(trait + each) ?? []));
    return best(kept).map(({ example }) => example);
  }

  private exampleOf(pair: readonly [Variant, Variant], canonical: string): Example {
    const maskOf = numberedMasks();
    const sizes = closestSizes(pair[0].responses, pair[1].responses);
    const example = pair.map(({ url, responses: { count, least, greatest } }) => {
      const masked = maskedRawUrl(url, canonical, this.book, maskOf);
      return {
        // Raw URLs mostly differ at their end, so a long one loses its middle.
        url: detach(
          masked.length > MAX_TEXT ? `${masked.slice(0, MAX_TEXT / 2)}…${masked.slice(-MAX_TEXT / 2)}` : masked,
        ),
        bytes: count === 0 ? null : sizes.includes(greatest) || !sizes.includes(least) ? greatest : least,
      };
    });
    this.unmasked.set(example, { canonical: detach(canonical), urls: pair.map(({ url }) => detach(url)) });
    return example;
  }
}

/** Different pairs can look the same once they are masked. */
function best(kept: Kept[]): Kept[] {
  const looks = kept.sort((a, b) => a.flaws - b.flaws).map(({ example }) => JSON.stringify(example));
  return kept.filter((_, place) => looks.indexOf(looks[place] as string) === place).slice(0, EXAMPLES_KEPT);
}

/** The config that turns a rule off: its keys, with the values that they need. */
type Remedy = ReadonlyMap<string, readonly string[] | string>;

interface Undo {
  /** In words. */
  readonly how: string;
  /** YAML to add to the config. It is empty where the rule can only be taken out, or not at all. */
  readonly config: string;
}

const OFF: Partial<Record<Step, string>> = {
  ...Object.fromEntries(switchNames().map((name) => [name, 'false'])),
  fragment: 'true',
  unwrap: '[]',
};
const KEYS: Partial<Record<Step, string>> = { fragment: 'keepFragment' };

/** `names` are the parameters that the rule should have left. */
function undoOf(rule: Rule, names: readonly string[], book: RuleBook): { how: string; remedy: Remedy } {
  const step = (Object.keys(book.steps) as Step[]).find((each) => book.steps[each] === rule);
  const token = book.pathTokens.find((each) => each.rule === rule);
  const kept = token?.name ? [token.name] : step === 'dropBlankPairs' ? [] : names.map(readable);
  if (kept.length > 0) return { how: `keep ${kept.join(', ')}`, remedy: new Map([['keep', kept]]) };
  if (token) return { how: `turn the group ${token.group} off`, remedy: new Map([['disableGroups', [token.group]]]) };
  const off = step && OFF[step];
  if (step && off) {
    const key = KEYS[step] ?? step;
    return { how: `set ${key} to ${off}, and leave out any flag for it`, remedy: new Map([[key, off]]) };
  }
  const isFixed = step !== undefined && rule.source !== 'option';
  const how = isFixed
    ? 'it is part of the canonical form and cannot be turned off, so the server may be at fault'
    : 'take it out of the config or the flags';
  return { how, remedy: new Map() };
}

const readable = (name: string) => toText(decodeEscapes(name)) ?? name;

function configOf(remedies: readonly Remedy[], config: RuleConfig | undefined): string {
  const joined = new Map<string, readonly string[] | string>();
  for (const [key, value] of remedies.flatMap((remedy) => [...remedy]))
    joined.set(key, typeof value === 'string' ? value : [...(joined.get(key) ?? []), ...value]);
  return configFragment(joined, config);
}
