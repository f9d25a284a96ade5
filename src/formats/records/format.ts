// The interface of a format, the options that detection takes, and helpers for scoring a sample.
import type { ByteString } from '../../uri/bytes.js';
import { UrltallyError } from '../../util/errors.js';
import type { Field, FieldConfigKey } from './fields.js';
import type { ByField, DateOrder, Delimited, Fields, LatencyUnit, Layout, NotCounted, Syntax } from './layout.js';
import type { FirstLines } from './lines.js';

/** What the user said about the inputs, with a stream config already read. */
export interface InputOptions {
  readonly format?: string | undefined;
  readonly fields?: readonly string[] | undefined;
  readonly delimiter?: string | undefined;
  readonly json?: { readonly [Name in FieldConfigKey]?: string | undefined } | undefined;
  readonly logFormat?: string | undefined;
  readonly scheme?: string | undefined;
  readonly encoding?: string | undefined;
  readonly unescape?: boolean | undefined;
  readonly latencyUnit?: LatencyUnit | undefined;
  readonly hostFromName?: boolean | undefined;
  readonly dateOrder?: DateOrder | undefined;
  readonly timezone?: string | undefined;
}

export interface DetectOptions extends InputOptions {
  /** Relative entries are expected, so lines that are nothing else are a list. */
  readonly hasBase?: boolean;
  /** The fields that the job reads. Some are worth a slower or less sure reading only then. */
  readonly needs?: readonly Field[];
}

/** The start of an input. */
export interface Sample {
  readonly lines: FirstLines;
  /** A few lines that should be records: not blank, not comments, not probes. */
  readonly records: readonly ByteString[];
  /** Those and the records after them, for what has to be found from values. */
  moreRecords(): readonly ByteString[];
}

/** What a format needs beyond its syntax, where data in a layout cannot say it. */
export interface Quirks {
  /**
   * Works out fields from others, or says why the record does not count. The kernel has it look only at a line's
   * context, so it may depend on a path, a query or a time only where that holds `escapeMark`.
   */
  deriveFields?(fields: Fields): NotCounted | undefined;
  /** The fields that it needs even where a job does not. */
  readonly derivesFrom?: readonly Field[];
  readonly escapeMark?: string;
  /** Looks at a line that may have `=` in a watched column. It may throw `LayoutContradicted`. */
  checkWatched?(cells: readonly ByteString[], syntax: Delimited): NotCounted | undefined;
  /** Looks at the first lines of an input of a schema group. It may throw `LayoutContradicted`. */
  checkFirstLines?(lines: FirstLines, layout: Layout): void;
  inference?(schemaGroup: string): Inference;
}

/**
 * Gathers what the lines of a schema group show of its layout. The order in which they are added makes no difference.
 */
export interface Inference {
  add(line: ByteString): void;
  /** Whether any line was of this very schema group. */
  readonly hasLines: boolean;
  /** Whether more lines are unlikely to change the layout. */
  readonly isEnough: boolean;
  /**
   * Throws `LayoutContradicted` where the lines leave it open. A tentative layout has later lines checked more closely,
   * and is for a run that can sample every input and count again.
   */
  layout(isTentative: boolean): Layout;
}

/** A syntax that reads a line which the earlier one could not, and what to tell the user. */
export interface Revision {
  readonly syntax: Syntax;
  readonly warning: string;
}

/** The data shows that a layout is not certain. A reader that goes line by line may go on with the revision. */
export class LayoutContradicted extends UrltallyError {
  constructor(
    message: string,
    readonly revision?: Revision,
  ) {
    super('NEEDS_OPTION', message);
  }
}

/** A family of logs: how to know one, and how to work out its layout. */
export interface Format {
  /** The names that `--format` takes for it. */
  readonly names: readonly string[];
  /** The share of the sample that looks like this format, from 0 to 1. */
  score(sample: Sample, options: DetectOptions): number;
  /** Throws where the input cannot be read safely without an option. */
  layout(sample: Sample, options: DetectOptions): Layout;
  /** Whether lines that fit may also hold parts of the URL that it does not read. */
  mayHoldMore?(sample: Sample): boolean;
  readonly quirks?: Quirks;
  /** It is tried before the generic formats, which would take its header for a table's. */
  readonly goesFirst?: boolean;
}

export function share<T>(items: readonly T[], test: (item: T) => boolean): number {
  let passed = 0;
  for (const item of items) if (test(item)) passed++;
  return passed && passed / items.length;
}

/**
 * Whether the share of the items that pass is over a bound or, with `mayEqual`, at it. It stops once the other items
 * could not change the answer.
 */
export function hasShareOver<T>(
  bound: number,
  items: readonly T[],
  test: (item: T) => boolean,
  mayEqual = false,
): boolean {
  let passed = 0;
  let failed = 0;
  for (const item of items) {
    const passes = test(item);
    const limit = (passes ? ++passed : items.length - ++failed) / items.length;
    if (passes === (limit > bound || (mayEqual && limit === bound))) return passes;
  }
  return false;
}

/** The first of the items with the highest score. */
export function best<T>(items: readonly T[], score: (item: T) => number): T | undefined {
  const scores = items.map(score);
  return items[scores.indexOf(Math.max(...scores))];
}

export function mostCommon<T>(items: readonly T[]): T | undefined {
  const [first] = items;
  if (items.every((item) => item === first)) return first;
  const counts = new Map<T, number>();
  for (const item of items) counts.set(item, (counts.get(item) ?? 0) + 1);
  return best([...counts], ([, count]) => count)?.[0];
}

/** Where the parts of the URL were found, and maybe the other fields, for the user to check. */
export function describeColumns(columns: ByField<number>, names?: readonly string[], withDetails = false): string {
  const place = (column: number) => (names ? `"${names[column]}"` : `column ${column + 1}`);
  const { host, target, request, query, bytes, cache, agent } = columns;
  const parts = {
    host,
    URL: target ?? request,
    query,
    ...(withDetails && { size: bytes, 'cache result': cache, 'user agent': agent }),
  };
  return Object.entries(parts)
    .flatMap(([part, column]) => (column === undefined ? [] : [`${part} in ${place(column)}`]))
    .join(', ');
}
