// Adds up what became of every line, in input order, and says what the user should know of it.
import { BLOCK_BYTES } from '../decode/lines.js';
import { NO_REQUESTS } from '../formats/detect.js';
import { LayoutContradicted } from '../formats/records/format.js';
import { bareLine } from '../formats/records/lines.js';
import type { Rule } from '../normalize/rule.js';
import { toText } from '../uri/bytes.js';
import { type ErrorCode, errorOf, failureIn, UrltallyError } from '../util/errors.js';
import { type Logger, nameOptions, type OptionNaming, option } from '../util/messages.js';
import { chunksOf, type Extent } from '../util/scratch.js';
import { InputWarnings, MAX_INPUTS_NAMED } from './input-warnings.js';
import { joinLeftOut, leftOutText, nothingLeftOut } from './job/filters.js';
import type { Content, Counts, LayoutNote, LineStats } from './job/line-stats.js';
import { addCounts, countsSince, noCounts, noDetailedCounts } from './job/line-stats.js';
import { NO_AGENT_SEEN, showsAgents } from './job/needed-fields.js';
import type { RuleUsage } from './worker/messages.js';

/** An input that `keepGoing` passed over, wholly or from some line on. */
interface UnreadInput {
  readonly input: string;
  readonly reason: string;
  /** The lines that were read, and accounted for, before it failed. */
  readonly lines: number;
}

export interface RuleUse {
  readonly rule: string;
  readonly source: string;
  readonly requests: number;
}

/** The stats of a run. Always `lines = counted + filtered + skipped + rejected`. */
export interface Summary extends Readonly<Counts> {
  /** The number of rows, before `top` and `minCount`. */
  readonly distinct: number;
  /** Of the filtered lines, how many were hops inside a CDN. */
  readonly hops?: number;
  readonly inputs: number;
  /** The objects that were not fetched, because they were last modified long before `since`. */
  readonly inputsBeforeSince?: number;
  /** How many inputs were of each format. */
  readonly formats: Readonly<Record<string, number>>;
  readonly unread: readonly UnreadInput[];
  /** The rules that touched any request, most used first. */
  readonly rules: readonly RuleUse[];
  /** The user's own rules that touched none. */
  readonly unusedRules: readonly Omit<RuleUse, 'requests'>[];
  readonly warnings: readonly string[];
  /** Under `--state`, what this run added. The rest of the summary is then of the running total. */
  readonly state?:
    | {
        readonly newInputs: number;
        readonly knownInputs: number;
        /** The inputs of which only the lines after those counted before were added. Left out where it is 0. */
        readonly grownInputs?: number;
        /** Up to 1,000 of the inputs for which it could not be told what was counted before. */
        readonly changedInputs: readonly string[];
        /** The lines at stake in all such inputs. Left out where it is 0. */
        readonly linesInDoubt?: number;
      }
    | undefined;
}

/** A summary before the rows have been merged. */
export type RunStats = Omit<Summary, 'distinct'>;

export const byUse = (a: RuleUse, b: RuleUse): number =>
  b.requests - a.requests ||
  Number(a.rule + a.source > b.rule + b.source) - Number(a.rule + a.source < b.rule + b.source);

function ruleUse(rules: readonly Rule[], requests: readonly number[]): Pick<Summary, 'rules' | 'unusedRules'> {
  const uses = rules.map(({ id, name, source }) => ({ rule: name, source, requests: requests[id] ?? 0 }));
  return {
    rules: uses.filter((use) => use.requests > 0).sort(byUse),
    unusedRules: uses
      .filter((use, id) => use.requests === 0 && rules[id]?.isOwn)
      .map(({ rule, source }) => ({ rule, source })),
  };
}

const nameOf = ({ rule, source }: Omit<RuleUse, 'requests'>) => `${rule}\n${source}`;

/** The stats of several runs as those of one. */
export function addStats(all: readonly RunStats[]): RunStats {
  const counts = noCounts();
  const formats: Record<string, number> = {};
  const rules = new Map<string, RuleUse>();
  for (const stats of all) {
    addCounts(counts, stats);
    for (const [format, inputs] of Object.entries(stats.formats)) formats[format] = (formats[format] ?? 0) + inputs;
    for (const use of stats.rules)
      rules.set(nameOf(use), { ...use, requests: use.requests + (rules.get(nameOf(use))?.requests ?? 0) });
  }
  const unused = new Map(all.flatMap((stats) => stats.unusedRules).map((rule) => [nameOf(rule), rule]));
  return {
    ...counts,
    hops: all.reduce((total, stats) => total + (stats.hops ?? 0), 0),
    inputs: all.reduce((total, stats) => total + stats.inputs, 0),
    inputsBeforeSince: all.reduce((total, stats) => total + (stats.inputsBeforeSince ?? 0), 0),
    formats,
    unread: all.flatMap((stats) => stats.unread),
    rules: [...rules.values()].sort(byUse),
    unusedRules: [...unused].filter(([name]) => !rules.has(name)).map(([, rule]) => rule),
    warnings: [...new Set(all.flatMap((stats) => stats.warnings))],
  };
}

/** What a collector's stats have gained. Warnings are left out. */
export function statsSince(before: RunStats | undefined, now: RunStats): RunStats {
  if (!before) return now;
  const formats = Object.entries(now.formats).map(([name, inputs]) => [name, inputs - (before.formats[name] ?? 0)]);
  const earlier = new Map(before.rules.map((use) => [nameOf(use), use.requests]));
  const rules = now.rules.map((use) => ({ ...use, requests: use.requests - (earlier.get(nameOf(use)) ?? 0) }));
  return {
    ...now,
    ...countsSince(before, now),
    hops: (now.hops ?? 0) - (before.hops ?? 0),
    inputs: now.inputs - before.inputs,
    formats: Object.fromEntries(formats),
    rules,
    warnings: [],
  };
}

export function summaryOf(
  { lines, counted, filtered, skipped, rejected, ...rest }: RunStats,
  distinct: number,
): Summary {
  return { lines, counted, filtered, skipped, rejected, distinct, ...rest };
}

/** A line that was not a record of its format, or held no valid URL. */
export interface Reject {
  readonly input: string;
  readonly line: number;
  readonly reason: string;
  /** The line as it was, secrets included. Of an overlong line, its start. */
  readonly text: string;
  /** Set where the line is not UTF-8: each character of `text` is then one byte. */
  readonly encoding?: 'latin1';
}

export type RejectLimit = { readonly lines: number } | { readonly percent: number };

export const isWithin = (limit: RejectLimit, rejected: number, records: number): boolean =>
  rejected <= ('lines' in limit ? limit.lines : (records * limit.percent) / 100);

export interface ReadInput {
  readonly input: number;
  readonly content: Content;
  readonly hasRecords: boolean;
}

export interface StatsOptions {
  readonly logger: Logger;
  /** For the options that warnings and reasons name. */
  readonly optionNaming: OptionNaming;
  readonly keepGoing: boolean;
  readonly maxRejects: RejectLimit;
  readonly onReject?: ((reject: Reject) => void) | undefined;
}

const PASSABLE: readonly ErrorCode[] = ['INPUT_UNREADABLE', 'INPUT_CORRUPT', 'UNKNOWN_FORMAT'];
const ALL_FILTERED = 'no request passed the filters';
const MAX_RULES_NAMED = 5;

const UNIT_OF_EACH = `the unit that each value names. Without ${option('latencyUnit')}, a value that names none is left out`;

/** Accounts for every line, and says what the user should know, each thing once. It is fed in input order. */
export class StatsCollector {
  readonly counts = noDetailedCounts();
  private inputs = 0;
  /** Of the latest input. */
  private linesSoFar = 0;
  private recordsBefore = 0;
  private readonly formats: Record<string, number> = {};
  private readonly unread = new Map<number, UnreadInput>();
  private readonly said = new Set<string>();
  private readonly warnings: string[] = [];
  private readonly withRejects = new Set<string>();
  /** Of the layouts of schema groups. They are said at the end, because until then a line may revise the layout. */
  private readonly heldWarnings = new Map<string, string>();
  private readonly inputWarnings = new InputWarnings((warning, name) => this.say(warning, name));
  private readonly requestsByRule: number[] = [];
  private leftOut = nothingLeftOut();
  private firstReject = '';
  private lastReject = '';
  private agentsSeen = false;

  constructor(
    private readonly options: StatsOptions,
    private readonly rules: readonly Rule[],
    private readonly tellsOfLatency: boolean,
    private readonly onContent?: (read: ReadInput) => void,
  ) {}

  /** Throws what ends the run. It needs no order, so a failure need not wait for the lines before it. */
  checkFailure({ name, failure, isContradiction }: LineStats): void {
    if (failure && !(this.options.keepGoing && PASSABLE.includes(failure.code))) {
      const error = failureIn(name, errorOf(failure));
      throw isContradiction ? new LayoutContradicted(error.message) : error;
    }
  }

  add(stats: LineStats): void {
    this.checkFailure(stats);
    const { input, name } = stats;
    if (input === this.inputs) [this.inputs, this.linesSoFar, this.recordsBefore] = [input + 1, 0, this.records];
    if (input !== this.inputs - 1) throw new RangeError(`${name} was accounted for out of its turn`);
    const linesBefore = (stats.knownLines ?? 0) + this.linesSoFar;
    this.linesSoFar += stats.counts.lines;
    addCounts(this.counts, stats.counts);

    if (stats.content)
      this.onContent?.({ input, content: stats.content, hasRecords: this.records > this.recordsBefore });
    if (stats.layout) this.noteLayout(name, stats.layout, stats);
    this.agentsSeen ||= stats.hasAgents === true || showsAgents(stats.layout, stats.warnings);
    for (const warning of stats.warnings ?? []) this.warn(warning, name);
    this.inputWarnings.add(stats, linesBefore);
    if (stats.firstReject) this.noteReject(name, linesBefore + stats.firstReject.line, stats.firstReject.reason);
    if (stats.lastReject) this.lastReject = `${name} line ${linesBefore + stats.lastReject}`;
    if (stats.rejects) this.passOnRejects(stats.rejects, name, linesBefore);
    if (stats.failure && !this.unread.has(input)) {
      this.unread.set(input, { input: name, reason: this.withNames(stats.failure.message), lines: 0 });
      this.options.logger.warn({ input: name }, `${name}: ${stats.failure.message}`);
    }
    const unread = this.unread.get(input);
    if (unread) this.unread.set(input, { ...unread, lines: this.linesSoFar });
    if ('lines' in this.options.maxRejects) this.checkRejects();
  }

  addUsage({ requestsByRule, leftOut }: RuleUsage): void {
    for (const [id, requests] of requestsByRule) this.requestsByRule[id] = (this.requestsByRule[id] ?? 0) + requests;
    // It is shown only if no request passes.
    if (this.counts.counted === 0) this.leftOut = joinLeftOut([this.leftOut, leftOut]);
  }

  /** The checks that need all of the input. */
  checkAll(): void {
    this.checkRejects();
    this.checkAgents();
    const [passedOver] = this.inputWarnings.passedOver;
    // A running total may have had nothing new but errors.
    if (passedOver && this.records === 0 && !this.onContent)
      throw new UrltallyError(
        'UNKNOWN_FORMAT',
        `${passedOver}: it holds messages, as an error log does, and no requests. Name the access log`,
      );
  }

  checkRejects(): void {
    const { maxRejects } = this.options;
    const { rejected } = this.counts;
    if (isWithin(maxRejects, rejected, this.records)) return;
    const limit = 'lines' in maxRejects ? maxRejects.lines : `${maxRejects.percent}%`;
    throw new UrltallyError(
      'TOO_MANY_REJECTS',
      `${rejected} of ${this.records} records were rejected, more than ${option('maxRejects', limit)} allows. The first: ${this.firstReject}. ` +
        `See them with ${option('rejects', 'FILE')}; then name the right ${option('format')}, or raise the limit`,
    );
  }

  /** One small input may lack user agents by chance, but not all of a run's. */
  checkAgents(): void {
    if (this.agentsSeen || !this.said.has(NO_AGENT_SEEN)) return;
    const filters = `${option('agent')}, ${option('excludeAgent')}, ${option('bots')} and the dimensions agent and bot`;
    throw new UrltallyError(
      'NEEDS_OPTION',
      `no input has an agent field, so ${filters} cannot be applied. Leave them out, or name its key under input.json`,
    );
  }

  sayIfAllFiltered(): void {
    const { counted, filtered, hops } = this.counts;
    if (counted === 0 && filtered > hops && this.isNew(ALL_FILTERED))
      this.options.logger.warn({}, `${ALL_FILTERED}: ${leftOutText(this.leftOut)}`);
  }

  /** Says what can be said only once all lines have been read. */
  conclude(): RunStats {
    const { lines, counted, rejected, hops = 0, unusedRules } = this.stats();
    this.sayIfAllFiltered();
    for (const [warning, input] of this.heldWarnings) this.warn(warning, input);
    this.inputWarnings.conclude();
    if (hops > 0) {
      this.warn(
        `${hops} of ${lines} lines are hops between a CDN's own servers (midgress, shield or subrequests), and are ` +
          `not in the counts. To count them too, use ${option('hops', 'all')}`,
      );
    }
    if (rejected > 0) {
      const remedy = this.options.onReject ? '' : `. See them with ${option('rejects', 'FILE')}`;
      this.warn(`${rejected} of ${this.records} records were rejected and are not in the counts${remedy}`);
      // Together with the first, it shows where a stretch in another layout lies.
      if (rejected > MAX_INPUTS_NAMED) this.options.logger.warn({}, `the last that is rejected is ${this.lastReject}`);
    }
    if (unusedRules.length > 0 && counted > 0) {
      const named = unusedRules.slice(0, MAX_RULES_NAMED).map(({ rule, source }) => `${rule} in ${source}`);
      const more = unusedRules.length - named.length;
      this.options.logger.info({}, `never matched: ${named.join('; ')}${more > 0 ? `; and ${more} more` : ''}`);
    }
    return this.stats();
  }

  stats(): RunStats {
    const { lines, counted, filtered, skipped, rejected, hops } = this.counts;
    return {
      lines,
      counted,
      filtered,
      skipped,
      rejected,
      hops,
      inputs: this.inputs,
      formats: { ...this.formats },
      unread: [...this.unread.values()],
      ...ruleUse(this.rules, this.requestsByRule),
      warnings: this.warnings,
    };
  }

  get records(): number {
    return this.counts.lines - this.counts.nonRecords;
  }

  /** Many inputs may give the same warning, and only the first is named. */
  private warn(warning: string, input?: string): void {
    if (this.isNew(warning)) this.say(warning, input);
  }

  private say(warning: string, input: string | undefined): void {
    const message = (input === undefined ? '' : `${input}: `) + this.withNames(warning);
    this.warnings.push(message);
    this.options.logger.warn({ input }, message);
  }

  private withNames(text: string): string {
    return nameOptions(text, this.options.optionNaming);
  }

  private isNew(statement: string): boolean {
    return this.said.size < this.said.add(statement).size;
  }

  private noteLayout(
    input: string,
    { format, detail, schemaGroup, latency, warnings = [] }: LayoutNote,
    { envelopeNames = [], knownLines }: LineStats,
  ): void {
    // An input that has grown is among the formats of the total already.
    if (!knownLines) this.formats[format] = (this.formats[format] ?? 0) + 1;
    const choice = [detail ? `${format} (${detail})` : format, ...envelopeNames.toReversed()].join(' inside ');
    if (!NO_REQUESTS.includes(format) && this.isNew(choice))
      this.options.logger.info({ input, format }, `${input}: read as ${choice}`);
    const taken = latency && `the latency is ${latency.label}, in ${latency.unit ?? UNIT_OF_EACH}`;
    if (taken && this.tellsOfLatency && this.isNew(taken))
      this.options.logger.info({ input, latency }, `${input}: ${taken}`);
    for (const warning of warnings) {
      if (schemaGroup === undefined) this.warn(warning, input);
      else if (!this.heldWarnings.has(warning)) this.heldWarnings.set(warning, input);
    }
  }

  private noteReject(input: string, line: number, reason: string): void {
    this.firstReject ||= `${input} line ${line}: ${reason}`;
    if (this.withRejects.has(input) || this.withRejects.size === MAX_INPUTS_NAMED) return;
    this.withRejects.add(input);
    this.options.logger.warn({ input, line }, `${input}: line ${line} is rejected: ${reason}`);
  }

  private passOnRejects(stored: Extent | Buffer, input: string, linesBefore: number): void {
    let rest = '';
    for (const chunk of stored instanceof Uint8Array ? [Buffer.from(stored)] : chunksOf(stored, BLOCK_BYTES)) {
      const entries = (rest + chunk.toString('latin1')).split('\n');
      rest = entries.pop() ?? '';
      for (const entry of entries) {
        const [number = '', reason = ''] = entry.split('\t', 2);
        const bytes = bareLine(entry.slice(number.length + reason.length + 2));
        const text = toText(bytes);
        const content = text === undefined ? { text: bytes, encoding: 'latin1' as const } : { text };
        this.options.onReject?.({
          input,
          line: linesBefore + Number(number),
          reason: this.withNames(reason),
          ...content,
        });
      }
    }
  }
}
