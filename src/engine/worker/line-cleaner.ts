import { NotCounted } from '../../formats/records/layout.js';
import { asInputError, type UrltallyError } from '../../util/errors.js';
import type { Job } from '../job/job.js';
import { LineRecorder, RejectsInMemory } from '../job/line-stats.js';
import { Interpreter, RevisingParser } from './interpreter.js';
import type { BlockTask, TaskAnswer } from './messages.js';

/** Lists the URLs of a few lines on the main thread, sooner than a worker could answer. It needs no kernel. */
export class LineCleaner {
  private readonly interpreter: Interpreter;
  private last: RevisingParser | undefined;

  constructor(
    job: Job,
    private readonly keepsRejects: boolean,
  ) {
    this.interpreter = new Interpreter(job);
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
        counts.lines++;
        if (request instanceof NotCounted) {
          recorder.notCounted(request, counts.lines, line);
          continue;
        }
        counts.counted++;
        for (const id of interpreter.touched.ids) requestsByRule.set(id, (requestsByRule.get(id) ?? 0) + 1);
        urls += `${request.url}\n`;
      }
    } catch (error) {
      failure = asInputError(error);
    }
    const revised = parser.layout === layout ? undefined : parser.layout;
    const listed = { urls: Buffer.from(urls, 'latin1'), requestsByRule, leftOut: interpreter.leftOut, revised };
    return { stats: [recorder.finish(failure)], listed };
  }
}
