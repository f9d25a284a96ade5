import type { Rule } from '../normalize/rule.js';
import type { Counts } from './job/line-stats.js';

/** An input that `keepGoing` passed over, wholly or from some line on. */
export interface UnreadInput {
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

export function ruleUse(rules: readonly Rule[], requests: readonly number[]): Pick<Summary, 'rules' | 'unusedRules'> {
  const uses = rules.map(({ id, name, source }) => ({ rule: name, source, requests: requests[id] ?? 0 }));
  return {
    rules: uses.filter((use) => use.requests > 0).sort(byUse),
    unusedRules: uses
      .filter((use, id) => use.requests === 0 && rules[id]?.isOwn)
      .map(({ rule, source }) => ({ rule, source })),
  };
}

export function summaryOf(
  { lines, counted, filtered, skipped, rejected, ...rest }: RunStats,
  distinct: number,
): Summary {
  return { lines, counted, filtered, skipped, rejected, distinct, ...rest };
}
