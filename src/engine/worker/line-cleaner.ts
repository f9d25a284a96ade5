// Lists the requests of a few lines on the main thread, sooner than a worker could answer. It needs no kernel.
import { type Dialect, type Fields, NotCounted } from '../../formats/records/layout.js';
import type { ByteString } from '../../uri/bytes.js';
import { asInputError, type UrltallyError } from '../../util/errors.js';
import type { Job } from '../job/job.js';
import { LineRecorder, RejectsInMemory } from '../job/line-stats.js';
import { Interpreter, RevisingParser } from './interpreter.js';
import type { BlockTask, TaskAnswer } from './messages.js';
import { RowMaker } from './row-maker.js';

export class LineCleaner {
  private readonly interpreter: Interpreter;
  private readonly rows: RowMaker;
  private last: RevisingParser | undefined;

  constructor(
    job: Job,
    private readonly keepsRejects: boolean,
  ) {
    this.interpreter = new Interpreter(job);
    this.rows = new RowMaker(this.interpreter);
  }

  async run(block: BlockTask): Promise<TaskAnswer> {
    const { interpreter } = this;
    const { layout } = block;
    const parser = this.last?.layout === layout ? this.last : new RevisingParser(layout);
    this.last = parser;
    const recorder = new LineRecorder(block, this.keepsRejects ? new RejectsInMemory() : undefined);
    const { counts, warnings } = recorder;
    const requestsByRule = new Map<number, number>();
    let urls = '';
    let failure: UrltallyError | undefined;
    // split2 decodes UTF-8, so it is given text in which each character is one byte.
    const splitter = (await import('split2')).default('\n');
    splitter.write(Buffer.from(block.buffer).toString('latin1', 0, block.length));
    try {
      for (let line = splitter.read(); line !== null; line = splitter.read()) {
        const fields = parser.parse(line, warnings);
        const request =
          fields instanceof NotCounted ? fields : interpreter.interpret(fields, layout.dialect, line, warnings);
        const key =
          request instanceof NotCounted
            ? request
            : this.rows.keyOf(request, fields as Fields, layout.dialect, block.name);
        counts.lines++;
        if (key instanceof NotCounted) {
          recorder.notCounted(key, counts.lines, line);
          continue;
        }
        counts.counted++;
        for (const id of interpreter.touched.ids) requestsByRule.set(id, (requestsByRule.get(id) ?? 0) + 1);
        urls += interpreter.job.listsRows
          ? this.headOf(key, fields as Fields, layout.dialect, warnings) + key
          : `${key}\n`;
      }
    } catch (error) {
      failure = asInputError(error);
    }
    const revised = parser.layout === layout ? undefined : parser.layout;
    const listed = { urls: Buffer.from(urls, 'latin1'), requestsByRule, leftOut: interpreter.leftOut, revised };
    return { stats: [recorder.finish(failure)], listed };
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
