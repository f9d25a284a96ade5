// The reference path from a line's fields on: filters, the canonical URL, and the rules that touched it.
import { pathOf } from '../../aggregate/dimensions.js';
import { periodFinder } from '../../aggregate/periods.js';
import { isUtf8Name } from '../../decode/encoding.js';
import { parserFor } from '../../formats/parser.js';
import { definitionOf } from '../../formats/records/fields.js';
import { LayoutContradicted } from '../../formats/records/format.js';
import type { Dialect, Fields, Layout, Parser } from '../../formats/records/layout.js';
import { FILTERED, HOP, NotCounted, rejected } from '../../formats/records/layout.js';
import { DEFAULT_SCHEME, requestUrl } from '../../formats/records/request-url.js';
import { doubtOfTime, timeOf } from '../../formats/records/time.js';
import { isHop, TEXT_OF } from '../../formats/records/values.js';
import { Canonicalizer } from '../../normalize/canonicalizer.js';
import { type Draft, Invalid } from '../../normalize/draft.js';
import type { Rule, Trace } from '../../normalize/rule.js';
import { type ByteString, toText } from '../../uri/bytes.js';
import { option } from '../../util/messages.js';
import { type Filter, filtersOf, noteTime, noteValue, nothingLeftOut } from '../job/filters.js';
import type { Job } from '../job/job.js';
import { optionsThatNeedTime } from '../job/needed-fields.js';

/** The rules that touched one URL, each once. */
class TouchedRules implements Trace {
  ids: number[] = [];

  clear(): this {
    if (this.ids.length > 0) this.ids = [];
    return this;
  }

  changed({ id }: Rule): void {
    if (!this.ids.includes(id)) this.ids.push(id);
  }

  kept(_name: string, rule: Rule | undefined): void {
    if (rule) this.changed(rule);
  }
}

export interface Request {
  readonly raw: ByteString;
  readonly url: Draft;
}

const NOT_UTF8 =
  'some URLs hold bytes that are not UTF-8. They are kept apart, escaped as they are. ' +
  `If the log is in another encoding, name it with ${option('encoding')}`;

/** Takes a record's fields to a canonical URL, or to the reason why it does not count. */
export class Interpreter {
  readonly canonicalizer: Canonicalizer;
  /** The rules that touched the URL last cleaned. */
  readonly touched = new TouchedRules();
  /** Whether a line's time decides if it counts, or in which row. */
  readonly needsTime: boolean;
  /** What the key starts with, for the line whose time was last read. */
  period = '';
  readonly filtersByPath: boolean;
  readonly leftOut = nothingLeftOut();
  private readonly untimed: NotCounted;
  readonly periodOf: ((time: number) => string | undefined) | undefined;
  private readonly contextFilters: readonly Filter[];
  /** Those on a field that takes many values, by that field. */
  readonly textFilters = new Map<keyof typeof TEXT_OF, Filter[]>();
  private readonly pathFilters: readonly Filter[];

  constructor(readonly job: Job) {
    this.canonicalizer = new Canonicalizer(job.config);
    const filters = filtersOf(job.select, this.canonicalizer.book.settings);
    for (const { subject } of filters)
      if (subject !== 'path' && subject !== 'host' && definitionOf(subject).type === 'text')
        this.textFilters.set(
          subject,
          filters.filter((filter) => filter.subject === subject),
        );
    this.contextFilters = filters.filter(({ subject }) => subject !== 'path' && definitionOf(subject).type !== 'text');
    this.pathFilters = filters.filter(({ subject }) => subject === 'path');
    this.filtersByPath = this.pathFilters.length > 0;
    this.needsTime = optionsThatNeedTime(job).length > 0;
    const needer = job.periods
      ? option(optionsThatNeedTime(job).at(-1) as string)
      : `${option('since')} or ${option('until')}`;
    this.untimed = rejected(`its time cannot be read, and ${needer} needs it`);
    this.periodOf = job.periods && periodFinder(job.periods);
  }

  interpret(fields: Fields, dialect: Dialect, line: ByteString, warnings: Set<string>): Request | NotCounted {
    const request = this.interpretContext(fields, dialect);
    if (request instanceof NotCounted) return request;
    for (const field of this.textFilters.keys()) if (!this.hasSelectedText(field, fields, dialect)) return FILTERED;
    if (this.filtersByPath && !this.hasSelectedPath(request.url.toString())) return FILTERED;
    const excluded = this.readTime(fields, dialect);
    if (excluded) return excluded;
    if (fields.warning !== undefined) warnings.add(fields.warning);
    // Bytes that the log wrote as escapes are no sign of a wrong encoding.
    if (toText(request.raw) !== undefined || toText(line) !== undefined) return request;
    const { encoding } = this.job.input;
    if (encoding !== undefined && !isUtf8Name(encoding)) return rejected(`its URL has bytes that are not ${encoding}`);
    warnings.add(NOT_UTF8);
    return request;
  }

  /** All but the filters by text, path and time, whose answers differ from line to line. */
  interpretContext(fields: Fields, dialect: Dialect): Request | NotCounted {
    const raw = requestUrl(fields, dialect, this.job.input.scheme ?? DEFAULT_SCHEME);
    if (raw instanceof NotCounted) return raw;
    const url = this.clean(raw);
    if (url instanceof Invalid) return rejected(`invalid URL: ${url.reason}`);
    if (this.job.select.hops !== 'all' && isHop(fields, dialect)) return HOP;
    return this.isSelected(fields, dialect, url) ? { raw, url } : FILTERED;
  }

  clean(raw: ByteString): Draft | Invalid {
    return this.canonicalizer.clean(raw, this.touched.clear());
  }

  /** Gives the reason why a line's time keeps it from counting, or else sets `period`. */
  private readTime(fields: Fields, dialect: Dialect): NotCounted | undefined {
    if (!this.needsTime) return undefined;
    const time = timeOf(fields, dialect);
    if (time === undefined) {
      const doubt = doubtOfTime(fields, dialect);
      return doubt ? rejected(doubt) : this.untimed;
    }
    const { since = time, until = Number.POSITIVE_INFINITY } = this.job.select;
    if (time < since || time >= until) {
      noteTime(this.leftOut, time);
      return FILTERED;
    }
    const period = this.periodOf ? this.periodOf(time) : '';
    if (period === undefined) return this.untimed;
    this.period = period;
    return undefined;
  }

  hasSelectedText(field: keyof typeof TEXT_OF, fields: Fields, dialect: Dialect): boolean {
    const text = TEXT_OF[field](fields, dialect);
    return this.textFilters.get(field)?.every((filter) => this.passes(filter, text)) ?? true;
  }

  hasSelectedPath(canonical: string): boolean {
    return this.pathFilters.every((filter) => this.passes(filter, pathOf(canonical)));
  }

  private isSelected(fields: Fields, dialect: Dialect, url: Draft): boolean {
    return this.contextFilters.every((filter) => {
      const { subject } = filter;
      return this.passes(
        filter,
        subject === 'host' || subject === 'path' ? (url[subject] ?? '') : TEXT_OF[subject](fields, dialect),
      );
    });
  }

  private passes({ name, passes }: Filter, value: string): boolean {
    if (passes(value)) return true;
    noteValue(this.leftOut, name, value);
    return false;
  }
}

/** Under `tail -f` a layout comes from the first line, and the input cannot be read again. So a later line may revise it. */
export class RevisingParser {
  isRevised = false;
  private parser: Parser;

  constructor(public layout: Layout) {
    this.parser = parserFor(layout);
  }

  parse(line: ByteString, warnings: Set<string>): ReturnType<Parser> {
    try {
      return this.parser(line);
    } catch (error) {
      const revision = error instanceof LayoutContradicted ? error.revision : undefined;
      if (!revision) throw error;
      warnings.add(revision.warning);
      this.layout = { ...this.layout, syntax: revision.syntax };
      this.parser = parserFor(this.layout);
      this.isRevised = true;
      return this.parse(line, warnings);
    }
  }
}
