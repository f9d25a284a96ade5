// What a server shows its readers: the rows, the counters and the report. Each has every batch that was answered before it.
import type { Ranking } from '../aggregate/rank.js';
import type { EngineOptions } from '../engine/engine.js';
import { finish, type Result, type Run } from '../engine/result.js';
import type { Summary } from '../engine/stats-collector.js';
import { OUTPUT_FORMAT_NAMES, type OutputFormatDefinition, outputFormatNamed } from '../output/formats.js';
import { type Figure, figuresText, PROMETHEUS_CONTENT_TYPE } from '../output/prometheus.js';
import { resultSetOf } from '../output/result-set.js';
import { retained } from '../state/retention.js';
import type { Savable } from '../state/save.js';
import { inTurns } from '../util/async.js';
import { KIB } from '../util/limits.js';
import { chunksOf, Scratch } from '../util/scratch.js';
import type { Counters } from './counters.js';
import { type Intake, Refusal } from './intake.js';
import type { LiveTotal } from './live-total.js';

const CHUNK_BYTES = 64 * KIB;

/** It has been made already, so a slow reader holds up nobody. */
export interface Page {
  readonly type: string;
  /** It changes whenever the page does. */
  readonly version?: string;
  readonly chunks: Iterable<Uint8Array>;
  close?(): void;
}

export interface PageOptions {
  readonly total: LiveTotal;
  readonly intake: Intake;
  readonly counters: Counters;
  readonly engineOptions: EngineOptions;
  readonly retain: number | undefined;
  readonly run: Run;
  rankingFor(format: OutputFormatDefinition, top: number | undefined): Ranking;
}

export class Pages {
  /** Resolves once the total has all that was there at the start. */
  ready: Promise<unknown> = Promise.resolve();
  /** How often work in the background has failed. */
  failures = 0;
  /** Each result takes all of the memory that there is for one. */
  private readonly inTurn = inTurns();
  private lastReport: (Page & { readonly version: string }) | undefined;

  constructor(private readonly options: PageOptions) {}

  async rows(query: URLSearchParams): Promise<Page> {
    if ([...query.keys()].some((key) => key !== 'format' && key !== 'top'))
      throw new Refusal(
        400,
        'the query takes only format and top. Filters and the order are set when the server starts',
      );
    const [name = 'json', top] = ['format', 'top'].map((key) => query.get(key) ?? undefined);
    const known = OUTPUT_FORMAT_NAMES.find((each) => each === name);
    if (!known) throw new Refusal(400, `format must be one of ${OUTPUT_FORMAT_NAMES.join(', ')}`);
    if (top !== undefined && !/^\d{1,15}$/.test(top)) throw new Refusal(400, 'top must be a whole number');
    const format = outputFormatNamed(known);
    const write = await format.load();
    await this.upToDate();
    const scratch = new Scratch(this.options.engineOptions.resources.tempDir);
    try {
      await this.withResult(
        this.options.rankingFor(format, top === undefined ? undefined : Number(top)),
        async (result) => {
          for await (const chunk of write(resultSetOf(result), {})) scratch.append(chunk);
        },
      );
      return {
        type: format.mediaType ?? 'text/plain; charset=utf-8',
        chunks: chunksOf(scratch.since(0), CHUNK_BYTES),
        close: () => scratch.close(),
      };
    } catch (error) {
      scratch.close();
      throw error;
    }
  }

  async report(): Promise<Page> {
    const { total, rankingFor } = this.options;
    const [format, { liveReport }] = [outputFormatNamed('html'), await import('../output/report/report.js')];
    await this.upToDate();
    const version = String(total.generation);
    if (this.lastReport?.version !== version) {
      const text = await this.withResult(rankingFor(format, undefined), liveReport);
      this.lastReport = { type: format.mediaType as string, version, chunks: [Buffer.from(text)] };
    }
    return this.lastReport;
  }

  /** `refused` are the numbers of pushes by their status. */
  async metrics(refused: Readonly<Record<string, number>>): Promise<Page> {
    const { total, intake, counters } = this.options;
    // The server's own figures are needed most when the total cannot be written.
    await this.upToDate().catch(() => {});
    const rows = await total.inTurn(() => counters.text());
    const figures: Figure[] = [
      {
        type: 'counter',
        name: 'batches_total',
        help: 'Batches that got 200 since the start.',
        label: 'outcome',
        value: intake.batches,
      },
      {
        type: 'counter',
        name: 'batches_refused_total',
        help: 'Batches that were refused since the start.',
        label: 'status',
        value: refused,
      },
      {
        type: 'counter',
        name: 'pushed_lines_total',
        help: 'Lines of the batches that were accepted since the start.',
        label: 'outcome',
        value: intake.lines,
      },
      {
        type: 'counter',
        name: 'background_failures_total',
        help: 'Checkpoints, looks at the inputs and outputs that failed.',
        value: this.failures,
      },
      {
        type: 'gauge',
        name: 'stalled',
        help: '1 while the total cannot be written, and senders get 503.',
        value: Number(intake.isStalled),
      },
      { type: 'gauge', name: 'state_bytes', help: 'The size of the total on disk.', value: total.bytes },
    ];
    return { type: PROMETHEUS_CONTENT_TYPE, chunks: [...rows, Buffer.from(figuresText(figures))] };
  }

  summary(): Promise<Summary> {
    return this.withResult({ sort: 'url', top: 0, minCount: 0 }, async ({ summary }) => summary);
  }

  /** Of the total as it is now. Where `whole` is given, it is of that, with the periods that are about to expire. */
  withResult<T>(ranking: Ranking, use: (result: Result) => Promise<T>, whole?: Savable): Promise<T> {
    const { total, retain: span, engineOptions, run } = this.options;
    const { resources, clock } = engineOptions;
    return this.inTurn(async () => {
      const { counted, provenance } = whole
        ? { ...whole, counted: { ...whole.counted, close() {} } }
        : total.snapshot();
      const retention = whole || span === undefined ? undefined : { span, now: clock.now() };
      const result = await finish(retained(counted, provenance.keptFrom, retention).counted, { resources, ranking });
      return use({ ...result, run }).finally(result.close);
    });
  }

  private async upToDate(): Promise<void> {
    await this.ready;
    await this.options.intake.checkpoint();
  }
}
