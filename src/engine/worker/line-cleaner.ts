// Lists the requests of a few lines on the main thread, sooner than a worker could answer. It needs no kernel.
import { type Dialect, type Fields, NotCounted } from '../../formats/records/layout.js';
import type { ByteString } from '../../uri/bytes.js';
import { asInputError, type UrltallyError } from '../../util/errors.js';
import type { Job } from '../job/job.js';
import { LineRecorder, RejectsInMemory } from '../job/line-stats.js';
import { Interpreter, RevisingParser } from './interpreter.js';
import { LayoutWatcher } from './layout-watcher.js';
import type { BlockTask, TaskAnswer } from './messages.js';
import { RowMaker } from './row-maker.js';

export class LineCleaner {
  private readonly interpreter: Interpreter;
  private readonly rows: RowMaker;
  private readonly watcher: LayoutWatcher;
  private last: RevisingParser | undefined;
  /** Of the block that is being cleaned. */
  private current!: { recorder: LineRecorder; urls: ByteString; requestsByRule: Map<number, number> };

  constructor(
    job: Job,
    private readonly keepsRejects: boolean,
  ) {
    this.interpreter = new Interpreter(job);
    this.rows = new RowMaker(this.interpreter);
    this.watcher = new LayoutWatcher(job, (fields, dialect, line) => this.list(fields, dialect, line));
  }

  async run(block: BlockTask): Promise<TaskAnswer> {
    // split2 decodes UTF-8, so it is given text in which each character is one byte.
    const splitter = (await import('split2')).default('\n');
    splitter.write(Buffer.from(block.buffer).toString('latin1', 0, block.length));
    const { layout } = block;
    const parser = this.last?.layout === layout ? this.last : new RevisingParser(layout);
    if (parser !== this.last) this.watcher.use(layout);
    this.last = parser;
    const recorder = new LineRecorder(block, this.keepsRejects ? new RejectsInMemory() : undefined);
    this.current = { recorder, urls: '', requestsByRule: new Map() };
    let failure: UrltallyError | undefined;
    try {
      for (let line = splitter.read(); line !== null; line = splitter.read()) {
        const fields = parser.parse(line, recorder.warnings);
        this.watcher.take(line, ++recorder.counts.lines, fields, recorder);
      }
    } catch (error) {
      failure = asInputError(error);
    }
    this.watcher.endLines(recorder);
    const { urls, requestsByRule } = this.current;
    const revised = parser.layout === layout ? undefined : parser.layout;
    const listed = { urls: Buffer.from(urls, 'latin1'), requestsByRule, leftOut: this.interpreter.leftOut, revised };
    return { stats: [recorder.finish(failure)], listed };
  }

  private list(fields: Fields, dialect: Dialect, line: ByteString): NotCounted | undefined {
    const { interpreter, current } = this;
    const { recorder, requestsByRule } = current;
    const request = interpreter.interpret(fields, dialect, line, recorder.warnings);
    const keys = request instanceof NotCounted ? request : this.rows.keysOf(request, fields, dialect, recorder.of.name);
    if (keys instanceof NotCounted) return keys;
    const key = keys.ofRow;
    for (const id of interpreter.touched.ids) requestsByRule.set(id, (requestsByRule.get(id) ?? 0) + 1);
    current.urls += interpreter.job.listsRows ? this.headOf(key, fields, dialect, recorder.warnings) + key : `${key}\n`;
    return undefined;
  }

  /** What comes before a key in a record of sorted rows. */
  private headOf(key: string, fields: Fields, dialect: Dialect, warnings: Set<string>): ByteString {
    const { measurer } = this.rows;
    const [head, values] = [Buffer.alloc(measurer.columns.headBytes), new Float64Array(measurer.columns.width).fill(1)];
    measurer.measure(fields, dialect, values, warnings);
    head.writeUInt32LE(key.length);
    for (const [index, value] of values.entries()) head.writeDoubleLE(value, 4 + index * 8);
    return head.toString('latin1');
  }
}
