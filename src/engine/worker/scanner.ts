// Turns lines into counted rows, inside one thread. The kernel reads most lines, and the reference path the rest.
import * as abi from '../../../workers/kernel/abi.js';
import { columnsOf } from '../../aggregate/metrics.js';
import { Table } from '../../aggregate/table.js';
import { addToTimeline, emptyTimeline } from '../../aggregate/timeline.js';
import { BLOCK_BYTES } from '../../decode/lines.js';
import { parserFor } from '../../formats/parser.js';
import { separatorOf } from '../../formats/records/filled-words.js';
import { type Dialect, type Fields, type Layout, NotCounted, type Parser } from '../../formats/records/layout.js';
import { type ByteString, LF } from '../../uri/bytes.js';
import { copyBytes } from '../../util/buffers.js';
import { MIB } from '../../util/limits.js';
import type { Scratch } from '../../util/scratch.js';
import { noteTime } from '../job/filters.js';
import type { Job } from '../job/job.js';
import type { LineRecorder } from '../job/line-stats.js';
import { Interpreter, RevisingParser } from './interpreter.js';
import { RuleCounters, TimeCallbacks, UrlCallbacks } from './kernel-callbacks.js';
import { type KernelLayout, kernelReading } from './kernel-layout.js';
import { LayoutWatcher } from './layout-watcher.js';
import type { DrainAnswer, Listed, RuleUsage } from './messages.js';
import { RowMaker } from './row-maker.js';

/** Logs with thousands of hosts or user agents need more memos than the least, so those get a share of the table's memory. */
const LEAST_MEMO_BYTES = 4 * MIB;
const MOST_MEMO_BYTES = 60 * MIB;
const TABLE_BYTES_A_MEMO_BYTE = 16;

export interface ScannerOptions {
  readonly tableBytes: number;
  readonly scratch: Scratch;
  /** False sends every line down the reference path, which tests compare the kernel with. */
  readonly usesKernel: boolean;
  /** Where this is given, no row is counted. It gets each request's key and a line feed, in pieces that do not last. */
  readonly onListed?: ((bytes: Buffer) => void) | undefined;
}

interface Current {
  layout: Layout;
  readonly text: string;
  parse(line: ByteString, warnings: Set<string>): ReturnType<Parser>;
  /** Undefined where the kernel cannot read it. */
  readonly inKernel: KernelLayout | undefined;
  recorder: LineRecorder;
}

/** Counts lines into one table: with the kernel where it is sure, and with the reference parser where it is not. */
export class Scanner {
  /** Lines put here are scanned where they lie. */
  readonly inputBuffer: Buffer;
  readonly table: Table;
  private readonly interpreter: Interpreter;
  private readonly counters: RuleCounters;
  private readonly rows: RowMaker;
  /** The kernel knows the input that is being read by a number. */
  private readonly input = { name: '', id: 0 };
  private readonly timeline = emptyTimeline();
  /** Where a line's time is among its measures, or 0 if no timeline is kept. */
  private readonly timeColumn: number;
  private readonly revisers = new Map<string, RevisingParser>();
  private readonly dialectIds = new Map<string, number>();
  private readonly watcher: LayoutWatcher;
  private current!: Current;

  constructor(
    job: Job,
    private readonly options: ScannerOptions,
  ) {
    const columns = columnsOf(job.metrics);
    this.interpreter = new Interpreter(job);
    this.watcher = new LayoutWatcher(
      job,
      (fields, dialect, line) => this.count(fields, dialect, line),
      ({ filledWords, syntax }, known) =>
        kernel.exports.setFilledWords(filledWords ? separatorOf(syntax).charCodeAt(0) : 0, ...known),
    );
    const rules = this.interpreter.canonicalizer.book.rules.length;
    const inKernel = () => this.current.inKernel as KernelLayout;
    const callbacks = {
      readWithReference: (start: number, end: number, line: number) =>
        this.readWithReference(kernel.text(start, end), line),
      classifyContext: (memo: number) => answers.classifyContext(memo, inKernel()),
      lookUp: (memo: number, lookup: number) => answers.lookUp(memo, lookup, inKernel(), this.input.name),
      classifyName: (memo: number) => answers.classifyName(memo),
      classifyJsonKey: (memo: number) => answers.classifyJsonKey(memo, inKernel()),
      classifyPrefix: (memo: number) => answers.classifyPrefix(memo),
      classifyPath: (memo: number) => answers.classifyPath(memo),
      resolveKey: (entry: number, isCanonical: number) => answers.resolveKey(entry, isCanonical !== 0),
      takeListed: (start: number, end: number) => options.onListed?.(kernel.bytes.subarray(start, end)),
      classifyTime: (memo: number) => times.classifyTime(memo, inKernel()),
      classifyPeriod: (memo: number, minute: number) => times.classifyPeriod(memo, minute),
      countTime: (time: number, requests: number) => {
        addToTimeline(this.timeline, time, requests);
        return this.timeline.step;
      },
    };
    const moreMemoBytes = Math.min(MOST_MEMO_BYTES, Math.floor(options.tableBytes / TABLE_BYTES_A_MEMO_BYTE));
    const room = { counters: RuleCounters.needed(rules), memoBytes: LEAST_MEMO_BYTES + moreMemoBytes };
    const scanning = { callbacks, room };
    this.table = new Table({
      columns,
      rawUrlColumns: job.rawUrlMetrics && columnsOf(job.rawUrlMetrics),
      budgetBytes: options.tableBytes - moreMemoBytes,
      scratch: options.scratch,
      scanning,
    });
    const { kernel } = this.table;
    if (options.onListed) kernel.exports.startListing(job.listsRows ?? false);
    this.inputBuffer = kernel.bytes.subarray(abi.INPUT, abi.INPUT + abi.INPUT_BYTES);
    this.counters = new RuleCounters(kernel, rules);
    this.rows = new RowMaker(this.interpreter);
    this.rows.teach(kernel);
    this.timeColumn = job.keepsTimeline ? columns.indexOf('first_seen') : 0;
    const { since = Number.NEGATIVE_INFINITY, until = Number.POSITIVE_INFINITY } = job.select;
    kernel.exports.setTimes(since, until, job.periods?.at ?? Number.NaN, job.keepsTimeline ? this.timeline.step : 0);
    const times: TimeCallbacks = new TimeCallbacks(kernel, this.interpreter, this.rows.measurer);
    const answers: UrlCallbacks = new UrlCallbacks(kernel, this.interpreter, this.counters, this.rows);
  }

  /** Counts whole lines from anywhere in memory. */
  scan(lines: Buffer, layout: Layout, recorder: LineRecorder): void {
    for (let start = 0; start < lines.length; ) {
      const end = lines.length - start <= BLOCK_BYTES ? lines.length : endOfBlock(lines, start);
      this.scanInput(copyBytes(lines.subarray(start, end), this.inputBuffer, 0), layout, recorder);
      start = end;
    }
  }

  scanInput(length: number, layout: Layout, recorder: LineRecorder): void {
    if (this.current?.layout !== layout) this.use(layout, recorder);
    this.current.recorder = recorder;
    const { exports } = this.table.kernel;
    const { counts } = recorder;
    if (recorder.of.name !== this.input.name) {
      this.input.name = recorder.of.name;
      exports.setInput(++this.input.id);
      this.watcher.startInput();
    }
    if (this.current.inKernel) {
      const lines = exports.scan(abi.INPUT, abi.INPUT + length);
      counts.lines += lines;
      counts.counted += exports.takeCounted();
      counts.filtered += exports.takeFiltered();
      counts.hops += exports.takeHops();
      return;
    }
    for (let start = 0; start < length; counts.lines++) {
      const end = this.inputBuffer.indexOf(LF, start);
      this.readWithReference(this.inputBuffer.toString('latin1', start, end), 0);
      start = end + 1;
    }
  }

  /** To be called after the last lines that the recorder hears of. */
  endLines(recorder: LineRecorder): void {
    this.watcher.endLines(recorder);
  }

  /** Empties the table. */
  drain(mustSpill: boolean): Omit<DrainAnswer, 'counted'> {
    const [sorted, rawUrls] = [this.table.finish(mustSpill), this.table.finish(mustSpill, abi.RAW_URLS)];
    return { sorted, rawUrls, timeline: this.timeline, ...this.takeUsage() };
  }

  /** Ends some lines of this layout that were listed. */
  finishListing(layout: Layout): Omit<Listed, 'urls'> {
    this.table.kernel.exports.handOverListed();
    const reviser = this.reviserOf(layout);
    return { ...this.takeUsage(), revised: reviser?.isRevised ? reviser.layout : undefined };
  }

  private takeUsage(): RuleUsage {
    const times = [false, true].map(this.table.kernel.exports.timeLeftOut);
    for (const time of times.filter(Number.isFinite)) noteTime(this.interpreter.leftOut, time);
    return { requestsByRule: this.counters.take(), leftOut: this.interpreter.leftOut };
  }

  /** Only a schema group has a layout that its first lines may have shown in part. */
  private reviserOf(layout: Layout): RevisingParser | undefined {
    if (!this.interpreter.job.revisesLayouts || layout.schemaGroup === undefined) return undefined;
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
    const reading = this.options.usesKernel ? kernelReading(layout, this.interpreter.job) : undefined;
    this.current = {
      layout: given,
      text,
      recorder,
      parse: reviser ? (line, warnings) => this.parseRevising(reviser, line, warnings) : parserFor(layout),
      inKernel: reading?.layout,
    };
    this.watcher.use(layout);
    if (!reading) return;
    const key = JSON.stringify(reading.layout);
    if (!this.dialectIds.has(key)) this.dialectIds.set(key, this.dialectIds.size);
    reading.teach(this.table.kernel, this.dialectIds.get(key) as number);
  }

  /** The kernel must read the very next line by the revised layout. No line waits in its batch at this point. */
  private parseRevising(reviser: RevisingParser, line: ByteString, warnings: Set<string>): ReturnType<Parser> {
    const before = reviser.layout;
    const fields = reviser.parse(line, warnings);
    if (reviser.layout !== before) this.use(this.current.layout, this.current.recorder);
    return fields;
  }

  /** `index` counts from the first line that the log has not been told of. */
  private readWithReference(line: ByteString, index: number): void {
    const { parse, recorder } = this.current;
    this.watcher.take(line, recorder.counts.lines + index + 1, parse(line, recorder.warnings), recorder);
  }

  private count(fields: Fields, dialect: Dialect, line: ByteString): NotCounted | undefined {
    const { recorder } = this.current;
    const request = this.interpreter.interpret(fields, dialect, line, recorder.warnings);
    const keys = request instanceof NotCounted ? request : this.rows.keysOf(request, fields, dialect, this.input.name);
    if (keys instanceof NotCounted) return keys;
    this.rows.measurer.measure(fields, dialect, this.table.measures, recorder.warnings);
    this.counters.add(this.interpreter.touched.ids);
    this.table.add(keys.ofRow);
    if (keys.ofRawUrl) this.table.add(keys.ofRawUrl, abi.RAW_URLS);
    if (this.timeColumn) addToTimeline(this.timeline, this.table.measures[this.timeColumn] as number);
    return undefined;
  }
}

function endOfBlock(lines: Buffer, start: number): number {
  const last = lines.lastIndexOf(LF, start + BLOCK_BYTES - 1);
  return (last >= start ? last : lines.indexOf(LF, start)) + 1;
}
