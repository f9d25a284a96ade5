// scan/ turns lines into counted rows, inside one thread. The kernel reads most lines, and the reference path the rest.

import * as abi from '../../workers/kernel/abi.js';
import { copyBytes } from '../base/copy-bytes.js';
import type { Scratch } from '../base/scratch.js';
import { parserFor } from '../formats/parser.js';
import {
  FILTERED,
  type Fields,
  type Layout,
  NotCounted,
  type Parser,
  ROLES,
  type Role,
} from '../formats/records/layout.js';
import { BLOCK_BYTES } from '../input/lines.js';
import type { SortedRows } from '../tally/cursor.js';
import { Table } from '../tally/table.js';
import { type ByteString, LF, trimAscii } from '../uri/bytes.js';
import { subjectsOf } from './filters.js';
import { Interpreter } from './interpreter.js';
import type { Job } from './job.js';
import { KernelAnswers, type KernelLayout } from './kernel-answers.js';
import { contextRoles, kernelRoles, teachLayout, type Wanted } from './kernel-layout.js';
import type { LeftOut } from './left-out.js';
import type { LineRecorder } from './line-accounts.js';
import { columnsOf, METRICS, measurer } from './metrics.js';
import { rolesFor } from './needed-fields.js';
import { RevisingParser } from './revising-parser.js';
import { type RowKey, rowKeyFor } from './row-key.js';
import { RuleCounters } from './rule-counters.js';
import { addToTimeline, emptyTimeline, type Timeline } from './timeline.js';

export interface ScannerOptions {
  readonly tableBytes: number;
  readonly scratch: Scratch;
  readonly module?: object | undefined;
  /** False sends every line down the reference path, which tests compare the kernel with. */
  readonly usesKernel: boolean;
}

interface Current extends KernelLayout {
  layout: Layout;
  readonly text: string;
  parse(line: ByteString, warnings: Set<string>): ReturnType<Parser>;
  readonly isFast: boolean;
  /** The fields that differ from line to line and are needed: each role, with its place in the kernel. */
  readonly details: readonly (readonly [Role, number])[];
  recorder: LineRecorder;
}

/** Counts lines into one table: with the kernel where it is sure, and with the reference parser where it is not. */
export class Scanner {
  /** Lines put here are scanned where they lie. */
  readonly window: Buffer;
  private readonly interpreter: Interpreter;
  private readonly table: Table;
  private readonly counters: RuleCounters;
  private readonly rowKey: RowKey | undefined;
  private readonly measure: ReturnType<typeof measurer>;
  private readonly wanted: Wanted;
  private readonly timeline = emptyTimeline();
  /** Where a line's time is among its measures, or 0 if no timeline is kept. */
  private readonly timeColumn: number;
  private readonly revisers = new Map<string, RevisingParser>();
  private readonly dialectIds = new Map<string, number>();
  /** The one that stands at PERIOD in the kernel. */
  private kernelPeriod = '';
  private current!: Current;

  constructor(
    job: Job,
    private readonly options: ScannerOptions,
  ) {
    const columns = columnsOf(job.metrics);
    this.interpreter = new Interpreter(job);
    const rules = this.interpreter.canonicalizer.book.rules.length;
    const caller = {
      readWithReference: (start: number, end: number, line: number) =>
        this.readWithReference(kernel.text(start, end), line),
      judgeContext: (memo: number) => answers.judgeContext(memo, this.current),
      judgeName: (memo: number) => answers.judgeName(memo),
      judgeJsonKey: (memo: number) => answers.judgeJsonKey(memo, this.current),
      judgePrefix: (memo: number) => answers.judgePrefix(memo),
      resolveKey: (entry: number, isCanonical: number) => answers.resolveKey(entry, isCanonical !== 0),
      readDetails: () => this.readDetails(),
      countTime: (time: number) => addToTimeline(this.timeline, time),
    };
    const scanning = { caller, counters: RuleCounters.needed(rules), module: options.module };
    this.table = new Table({ columns, budgetBytes: options.tableBytes, scratch: options.scratch, scanning });
    const { kernel } = this.table;
    this.window = kernel.bytes.subarray(abi.WINDOW, abi.WINDOW + abi.WINDOW_BYTES);
    this.counters = new RuleCounters(kernel, rules);
    this.rowKey = rowKeyFor(job);
    this.measure = measurer(job, this.table.measures);
    this.timeColumn = job.keepsTimeline ? columns.indexOf('first_seen') : 0;
    kernel.exports.setTimeColumn(this.timeColumn);
    const metrics = this.interpreter.needsTime ? [...job.metrics, 'time' as const] : job.metrics;
    this.wanted = {
      filtered: subjectsOf(job.select).flatMap(({ subject }) => (subject === 'path' ? [] : [subject])),
      details: [...new Set(metrics.flatMap((metric) => METRICS[metric].roles).flatMap(rolesFor))],
    };
    const answers: KernelAnswers = new KernelAnswers(
      kernel,
      this.interpreter,
      this.counters,
      this.rowKey,
      columns.width * 8,
    );
  }

  /** Counts whole lines from anywhere in memory. */
  scan(lines: Buffer, layout: Layout, recorder: LineRecorder): void {
    for (let start = 0; start < lines.length; ) {
      const end = lines.length - start <= BLOCK_BYTES ? lines.length : endOfBlock(lines, start);
      this.scanWindow(copyBytes(lines.subarray(start, end), this.window, 0), layout, recorder);
      start = end;
    }
  }

  scanWindow(length: number, layout: Layout, recorder: LineRecorder): void {
    if (this.current?.layout !== layout) this.use(layout, recorder);
    this.current.recorder = recorder;
    const { exports } = this.table.kernel;
    const { counts } = recorder;
    if (this.current.isFast) {
      const lines = exports.scan(abi.WINDOW, abi.WINDOW + length);
      counts.lines += lines;
      counts.counted += exports.takeCounted();
      counts.filtered += exports.takeFiltered();
      counts.hops += exports.takeHops();
      return;
    }
    for (let start = 0; start < length; counts.lines++) {
      const end = this.window.indexOf(LF, start);
      this.readWithReference(this.window.toString('latin1', start, end), 0);
      start = end + 1;
    }
  }

  finish(mustSpill: boolean): { sorted: SortedRows[]; ruleCounts: number[]; leftOut: LeftOut; timeline: Timeline } {
    return {
      sorted: this.table.finish(mustSpill),
      ruleCounts: this.counters.totals(),
      leftOut: this.interpreter.leftOut,
      timeline: this.timeline,
    };
  }

  /** Only a series has a layout that its first lines may have shown in part. */
  private reviserOf(layout: Layout): RevisingParser | undefined {
    if (!this.interpreter.job.revisesLayouts || layout.series === undefined) return undefined;
    const text = JSON.stringify(layout);
    if (!this.revisers.has(text)) this.revisers.set(text, new RevisingParser(layout));
    return this.revisers.get(text);
  }

  private use(given: Layout, recorder: LineRecorder): void {
    const reviser = this.reviserOf(given);
    const layout = reviser?.layout ?? given;
    // Each task and each file brings its own copy of what is mostly the same layout.
    const text = JSON.stringify(layout);
    if (text === this.current?.text) {
      this.current.layout = given;
      return;
    }
    const roles = this.options.usesKernel ? kernelRoles(layout, this.wanted) : undefined;
    const kernelLayout = {
      syntax: layout.syntax.kind,
      dialect: layout.dialect,
      contextRoles: contextRoles(roles ?? [], this.wanted),
      late: layout.syntax.kind === 'json' ? layout.syntax.late : undefined,
    };
    const needed = this.wanted.details.filter((role) => roles?.includes(role));
    const details = needed.map((role) => [role, abi.FIELDS + ROLES.indexOf(role) * 8] as const);
    this.current = {
      ...kernelLayout,
      layout: given,
      text,
      recorder,
      parse: reviser ? (line, warnings) => reviser.parse(line, warnings) : parserFor(layout),
      isFast: roles !== undefined,
      details,
    };
    if (!roles) return;
    const key = JSON.stringify(kernelLayout);
    if (!this.dialectIds.has(key)) this.dialectIds.set(key, this.dialectIds.size);
    teachLayout(this.table.kernel, layout, roles, this.dialectIds.get(key) as number, this.wanted);
  }

  /** `index` counts from the first line that the log has not been told of. */
  private readWithReference(line: ByteString, index: number): void {
    const { parse, dialect, recorder } = this.current;
    const fields = parse(line, recorder.warnings);
    const request =
      fields instanceof NotCounted ? fields : this.interpreter.interpret(fields, dialect, line, recorder.warnings);
    if (request instanceof NotCounted) {
      recorder.notCounted(request, recorder.counts.lines + index + 1, line);
      return;
    }
    for (const warning of this.measure(fields as Fields, dialect) ?? []) recorder.warnings.add(warning);
    this.counters.add(this.interpreter.touched.ids);
    const canonical = request.url.toString();
    this.table.add(this.interpreter.period + (this.rowKey?.(canonical, request.raw) ?? canonical));
    if (this.timeColumn) addToTimeline(this.timeline, this.table.measures[this.timeColumn] as number);
    recorder.counts.counted++;
  }

  private readDetails(): number {
    const { details, dialect, recorder } = this.current;
    const { kernel } = this.table;
    const fields: Fields = {};
    for (const [role, place] of details) {
      const value = kernel.text(kernel.word(place), kernel.word(place + 4));
      if (trimAscii(value) !== value) return abi.DETAILS_UNSURE;
      fields[role] = value;
    }
    const excluded = this.interpreter.readTime(fields);
    if (excluded) return excluded === FILTERED ? abi.DETAILS_FILTERED : abi.DETAILS_UNSURE;
    const { period } = this.interpreter;
    if (period !== this.kernelPeriod) kernel.bytes.write(period, abi.PERIOD, 'latin1');
    this.kernelPeriod = period;
    // A filter by path may yet leave the line out, so a new warning is for the reference path to give.
    const warnings = this.measure(fields, dialect);
    return warnings?.some((warning) => !recorder.warnings.has(warning)) ? abi.DETAILS_UNSURE : abi.DETAILS_COUNT;
  }
}

function endOfBlock(lines: Buffer, start: number): number {
  const last = lines.lastIndexOf(LF, start + BLOCK_BYTES - 1);
  return (last >= start ? last : lines.indexOf(LF, start)) + 1;
}
