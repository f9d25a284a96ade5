// Commands do the work that the command line and the library offer, one file each. They share this file's Invocation.
import type { Config } from '../config/config-keys.js';
import { pickGroup, type RunOptions } from '../config/options.js';
import type { EngineOptions, Progress } from '../engine/engine.js';
import type { Job, Selection } from '../engine/job/job.js';
import { planResources, type Resources } from '../engine/resources.js';
import type { Reject, RejectLimit, RunStats } from '../engine/stats-collector.js';
import { checkTargets, Outputs } from '../output/outputs.js';
import { noteFailureInFile, noteFailureInObject, runFailureOf, summaryBytes } from '../output/summary-file.js';
import type { Source } from '../sources/contract/source.js';
import { identityAt } from '../sources/file/read.js';
import type { StandardStreams } from '../sources/file/standard-streams.js';
import { FileSink } from '../sources/file/write.js';
import { expandInputs, type Input, isTooOld, Listing, TOO_OLD_HOURS } from '../sources/listing.js';
import { givesStreams, isInBucket, isLocal, Stores } from '../sources/stores.js';
import { errorOf, failureIn } from '../util/errors.js';
import type { Logger, OptionNaming } from '../util/messages.js';
import { nameOptions, option, plural, printableJson, SILENT, withOptionNames } from '../util/messages.js';
import type { Clock } from '../util/time.js';
import { jobOf, misuse, selectionOf } from './job.js';

const DEFAULT_REJECT_LIMIT: RejectLimit = { percent: 50 };

/** What differs between the two front ends, the command line and the library. */
export interface FrontEnd {
  readonly optionNaming: OptionNaming;
  /** Whether rows go to stdout when no file is named. */
  readonly hasStdout: boolean;
  readonly streams: StandardStreams;
  readonly clock: Clock;
  /** Is called once if memory is short. */
  onTightMemory?(): void;
  readonly progress?: { show(progress: Progress): void; clear(): void } | undefined;
}

/** One call of a command: its options, and what the layers below need that is made from them. */
export class Invocation {
  readonly logger: Logger;
  readonly outputs: Outputs;
  private readonly select: Selection;
  private readonly listings: Listing[] = [];
  private inputsBeforeSince = 0;
  private rejectsFile: FileSink | undefined;
  private planned: Resources | undefined;
  private opened: Stores | undefined;

  constructor(
    readonly options: RunOptions,
    readonly config: Config,
    readonly frontEnd: FrontEnd,
    /** They are needed here only to plan the memory. */
    private readonly inputs: readonly Input[] = [],
    private readonly isServer = false,
  ) {
    const logger = options.logger ?? SILENT;
    this.logger = {
      info: (fields, message) => logger.info(fields, nameOptions(message, frontEnd.optionNaming)),
      warn: (fields, message) => logger.warn(fields, nameOptions(message, frontEnd.optionNaming)),
    };
    this.outputs = new Outputs(frontEnd.streams, async (target) =>
      (await this.stores.of(target)).write(target, this.resources.tempDir),
    );
    this.select = selectionOf(options, frontEnd.clock.now());
  }

  get resources(): Resources {
    if (this.planned) return this.planned;
    const { output, save, summary, state, every } = this.options;
    const isRemote = (place: Input | undefined) => typeof place === 'string' && isInBucket(place);
    this.planned = planResources(
      {
        ...this.options,
        usesBuckets: [...this.inputs, output, save, summary, state].some(isRemote),
        keepsWorkers: every !== undefined || this.isServer,
        isServer: this.isServer,
        // A server counts its inputs beside what is pushed.
        engines: this.isServer && this.inputs.length > 0 ? 2 : 1,
      },
      this.logger,
    );
    if (this.planned.isTight) this.frontEnd.onTightMemory?.();
    return this.planned;
  }

  get stores(): Stores {
    this.opened ??= new Stores(
      { ...pickGroup(this.options, 'stores'), downloadBytes: this.resources.downloadBytes },
      this.frontEnd.streams,
    );
    return this.opened;
  }

  async job(): Promise<Job> {
    const job = await jobOf(this.options, this.config, this.select);
    const { tempDir, pageBytes } = this.resources;
    return { ...job, input: { ...job.input, space: { tempDir, pageBytes } } };
  }

  /** Starts to list the inputs. The listing fails if it meets one that an output would replace. */
  async list(
    inputs: readonly Input[],
    hasPeriods = this.options.per !== undefined,
    logger = this.logger,
  ): Promise<Listing> {
    const { output, save, summary, rejects, config, every, state } = this.options;
    const { resources: space, stores } = this;
    const checkInput = await checkTargets({ output, save, summary, rejects }, stores, hasPeriods);
    const settings = [config, this.config.input?.fields].flatMap((path) =>
      typeof path === 'string' ? (identityAt(path) ?? []) : [],
    );
    for (const identity of settings) checkInput({ identity });
    const isTotal = state === undefined ? undefined : await totalsIn(state, stores);
    // The run's config and its state may lie in the folder of logs.
    const isOwnFile = (source: Source) =>
      isTotal?.(source) || (settings.includes(source.identity ?? '') && !inputs.includes(source.name));
    const pages = this.selected(expandInputs(inputs, stores, space, logger, this.options.lines), (source) => {
      if (isOwnFile(source)) return false;
      checkInput(source);
      return true;
    });
    const locations = inputs.filter((input) => typeof input === 'string');
    const onlyInput = inputs.length === 1 ? inputs[0] : undefined;
    // A stream may never end, so only a run with nothing else to do waits to see what it holds.
    const opensStream = onlyInput !== undefined && (every ?? state) === undefined;
    const expanded = stores.archives.expand(pages, { space, logger: this.logger, onlyInput, opensStream });
    const listing = new Listing(expanded, {
      space,
      hasStreams: locations.length < inputs.length || locations.some(givesStreams),
      hasBuckets: locations.some(isInBucket),
    });
    this.listings.push(listing);
    // A file that is written as the run goes must be known to be no input, and must not become one.
    if ((rejects ?? (every && output)) !== undefined && locations.some(isLocal)) await listing.completion;
    return listing;
  }

  /** Like `list`, in place of the listings so far, which are out of date. */
  listAnew(inputs: readonly Input[], logger?: Logger): Promise<Listing> {
    for (const listing of this.listings.splice(0)) listing.close();
    this.inputsBeforeSince = 0;
    return this.list(inputs, undefined, logger);
  }

  /** The stats of a count, with what only the listing knows. */
  withListing<Given extends RunStats>(stats: Given): Given {
    return { ...stats, inputsBeforeSince: this.inputsBeforeSince };
  }

  /** Closes the inputs' files and connections, and the temporary files of their list. Unfinished outputs are dropped. */
  async close(): Promise<void> {
    for (const listing of this.listings.splice(0)) listing.close();
    this.outputs.discard();
    this.rejectsFile?.discard();
    await this.opened?.close();
  }

  engineOptions(): EngineOptions {
    const { resources, stores, logger, frontEnd } = this;
    const { keepGoing = false, maxRejects = DEFAULT_REJECT_LIMIT, signal } = this.options;
    const { optionNaming, clock, progress } = frontEnd;
    const onReject = this.rejectListener();
    return {
      resources,
      stores,
      logger,
      optionNaming,
      clock,
      keepGoing,
      maxRejects,
      signal,
      onReject,
      onProgress: progress?.show,
    };
  }

  get writesResult(): boolean {
    return this.frontEnd.hasStdout || this.options.output !== undefined;
  }

  /** Concludes a command that takes its inputs for good, and tells them so. A run that was cut short takes none. */
  async concludeTaking<Given extends RunStats>(stats: Given): Promise<Given> {
    await this.conclude(stats);
    if (this.options.signal?.aborted || this.outputs.wasCutShort) return stats;
    const unread = new Set(stats.unread.map(({ input }) => input));
    for (const listing of this.listings) await listing.acknowledge(unread);
    return stats;
  }

  /** Writes the summary, and puts all files in place. */
  async conclude<Given extends object>(summary: Given): Promise<Given> {
    const shown =
      'lines' in summary ? { ...summary, distinct: 'distinct' in summary ? summary.distinct : null } : summary;
    if (this.options.summary !== undefined) await this.outputs.write(this.options.summary, [summaryBytes(shown)]);
    await this.outputs.commit();
    return summary;
  }

  /** Replaces an earlier run's summary with word of this error. */
  async noteFailure(error: unknown): Promise<void> {
    const { summary } = this.options;
    if (summary === undefined) return;
    const failure = runFailureOf(withOptionNames(error, this.frontEnd.optionNaming));
    if (isLocal(summary)) noteFailureInFile(summary, failure);
    else if (this.opened) await noteFailureInObject(summary, failure, this.opened, this.resources);
  }

  /** The listed inputs that this run reads. `isInput` has the first word, and may throw. */
  private async *selected(
    pages: AsyncIterable<Source[]>,
    isInput: (source: Source) => boolean,
  ): AsyncGenerator<Source[]> {
    const { shard, keepGoing } = this.options;
    // It needs node:crypto, so it is loaded only when it is used.
    const sharding = shard && (await import('../sources/shard.js'));
    const isRead = (source: Source) => {
      if (!isInput(source) || (shard && !sharding?.isInShard(source, shard))) return false;
      if (source.failure && !keepGoing) throw failureIn(source.name, errorOf(source.failure));
      const isLeftOut = isTooOld(source, this.select.since);
      this.inputsBeforeSince += Number(isLeftOut);
      return !isLeftOut;
    };
    for await (const page of pages) yield page.filter(isRead);
    const { inputsBeforeSince } = this;
    const age = `last modified more than ${TOO_OLD_HOURS} hours before ${option('since')}`;
    if (inputsBeforeSince > 0)
      this.logger.info({ inputsBeforeSince }, `passed over ${plural(inputsBeforeSince, 'object')} ${age}`);
  }

  /** Rejects are written as they come, since they are wanted most when the run fails. */
  private rejectListener(): ((reject: Reject) => void) | undefined {
    const { rejects, onReject } = this.options;
    if (rejects === undefined) return onReject;
    if (!isLocal(rejects) || rejects === '-')
      throw misuse(`${option('rejects')} cannot be "${rejects}". Name a local file`);
    this.rejectsFile ??= new FileSink(rejects, false);
    return (reject) => {
      this.rejectsFile?.write(Buffer.from(`${printableJson(reject)}\n`));
      onReject?.(reject);
    };
  }
}

async function totalsIn(state: string, stores: Stores): Promise<(source: Source) => boolean> {
  const [{ isTotalIn }, store] = await Promise.all([import('../state/state-folder.js'), stores.of(state)]);
  return (source) => isTotalIn(state, store, source);
}
