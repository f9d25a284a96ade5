import { asInputError, type UrltallyError } from '../base/errors.js';
import { type Layout, NotCounted } from '../formats/records/layout.js';
import type { Listing } from '../input/listing.js';
import { type InputToRead, readAhead } from '../input/read-ahead.js';
import { Interpreter } from '../scan/interpreter.js';
import type { Job } from '../scan/job.js';
import { LineRecorder, RejectsInMemory } from '../scan/line-accounts.js';
import { RevisingParser } from '../scan/revising-parser.js';
import type { Stores } from '../stores/index.js';
import type { ByteString } from '../uri/bytes.js';
import { openChecked } from './checked-input.js';
import { Ledger, type LedgerOptions } from './ledger.js';
import { SeriesLayouts } from './series.js';
import type { Accounts } from './summary.js';

const OBJECTS_AHEAD = 128;

/** Gives each record's canonical URL, in input order, as soon as its line has come. */
export class Cleaner {
  private readonly interpreter: Interpreter;
  private readonly ledger: Ledger;
  private readonly requestsByRule: number[];
  private readonly series: SeriesLayouts;
  private readonly parsers = new WeakMap<Layout, RevisingParser>();

  constructor(
    private readonly listing: Listing,
    private readonly stores: Stores,
    private readonly job: Job,
    private readonly options: LedgerOptions,
  ) {
    this.interpreter = new Interpreter(job);
    this.ledger = new Ledger(options);
    this.series = new SeriesLayouts(listing, stores, job, 'once');
    this.requestsByRule = this.interpreter.canonicalizer.book.rules.map(() => 0);
  }

  /** Lines of output, in whatever batches the input came in. */
  async *lines(): AsyncGenerator<Buffer> {
    let input = 0;
    for await (const toRead of readAhead(this.listing, this.stores, OBJECTS_AHEAD))
      yield* this.cleanInput(input++, toRead);
    this.ledger.checkRejects();
    this.ledger.checkAgents();
  }

  accounts(): Accounts {
    const accounts = () => this.ledger.accounts(this.interpreter.canonicalizer.book.rules, this.requestsByRule);
    this.ledger.sayIfAllFiltered([this.interpreter.leftOut]);
    this.ledger.close(accounts());
    return accounts();
  }

  private async *cleanInput(input: number, { source, chunks }: InputToRead): AsyncGenerator<Buffer> {
    const newRecorder = () =>
      new LineRecorder({ input, name: source.name }, this.options.onReject && new RejectsInMemory());
    const notes = newRecorder();
    let failure: UrltallyError | undefined;
    try {
      const opened = await openChecked(chunks, {
        name: source.name,
        job: this.job,
        recorder: notes,
        settle: (detected, lines) => this.series.settle(detected, input, source.stream && lines),
        isLive: source.size === undefined,
      });
      try {
        this.ledger.add(notes.finish());
        notes.layout = undefined;
        // split2 decodes UTF-8, so it is given text in which each character is one byte.
        const splitter = (await import('split2')).default('\n');
        for await (const { layout, bytes } of opened.blocks) {
          const recorder = newRecorder();
          let output = '';
          splitter.write(bytes.toString('latin1'));
          for (let line = splitter.read(); line !== null; line = splitter.read())
            output += this.cleanLine(line, layout, recorder);
          this.ledger.add(recorder.finish());
          if (output !== '') yield Buffer.from(output, 'latin1');
        }
      } finally {
        opened.close();
      }
    } catch (error) {
      failure = asInputError(error);
    }
    this.ledger.add(notes.finish(failure));
  }

  private cleanLine(line: ByteString, layout: Layout, recorder: LineRecorder): string {
    if (!this.parsers.has(layout)) this.parsers.set(layout, new RevisingParser(layout));
    const fields = (this.parsers.get(layout) as RevisingParser).parse(line, recorder.warnings);
    const request =
      fields instanceof NotCounted
        ? fields
        : this.interpreter.interpret(fields, layout.dialect, line, recorder.warnings);
    recorder.counts.lines++;
    if (request instanceof NotCounted) {
      recorder.notCounted(request, recorder.counts.lines, line);
      return '';
    }
    recorder.counts.counted++;
    for (const id of this.interpreter.touched.ids) this.requestsByRule[id] = (this.requestsByRule[id] as number) + 1;
    return `${request.url}\n`;
  }
}
