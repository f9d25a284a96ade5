// serve: a running total of what is pushed and of inputs that grow, with its rows, counters and report over HTTP.
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { createSecureContext } from 'node:tls';
import type { RunOptions } from '../config/options.js';
import type { EngineOptions } from '../engine/engine.js';
import type { Job } from '../engine/job/job.js';
import type { Summary } from '../engine/stats-collector.js';
import { isPeriodTarget } from '../output/period-target.js';
import { Access, TOKEN_VARIABLES } from '../serve/access.js';
import { Counters } from '../serve/counters.js';
import { lockFolder } from '../serve/folder-lock.js';
import { addNewLines } from '../serve/follower.js';
import { HttpServer, type Site } from '../serve/http-server.js';
import { Intake } from '../serve/intake.js';
import { LiveTotal } from '../serve/live-total.js';
import { Pages } from '../serve/pages.js';
import { FolderStateStore } from '../sources/file/state-store.js';
import { attempt } from '../sources/file/write.js';
import { givesStreams, isLocal } from '../sources/stores.js';
import { BatchFolder } from '../state/batches.js';
import { retained } from '../state/retention.js';
import { StateFolder } from '../state/state-folder.js';
import { causeOf } from '../util/errors.js';
import { type Logger, option } from '../util/messages.js';
import { rankingFor, rankingOf, runOf, writeOutput } from './deliver.js';
import type { Invocation } from './invocation.js';
import { misuse } from './job.js';

const DEFAULT_ADDRESS = { host: '127.0.0.1', port: 8080 };
const DEFAULT_POLL_MS = 10_000;
const DEFAULT_SERIES = 1000;
/** Until then a batch is safe in its own file. The longer the workers keep their rows, the fewer URLs they clean twice. */
const CHECKPOINT_MS = 10_000;
const RETRY_MS = 1000;
/** Work in the background rests for this many times as long as it took, so that senders keep most of the machine. */
const REST = 3;
const MOST_REMEMBERED_MESSAGES = 2000;

export interface Server {
  /** Where it listens, such as `http://127.0.0.1:8080`. */
  readonly url: string;
  /** Finishes what it has accepted, writes its outputs, and gives the accounts of the whole total. */
  close(): Promise<Summary>;
}

/** Resolves as soon as it listens. */
export async function serve(inputs: readonly string[], invocation: Invocation): Promise<Server> {
  const { options, logger } = invocation;
  const { state, listen = DEFAULT_ADDRESS, noAuth = false, fastlyService = [] } = options;
  if (state === undefined || !isLocal(state))
    throw misuse(`a server keeps its total in a local folder. Name one with ${option('state')}`);
  if (inputs.some(givesStreams)) throw misuse('a server cannot follow a stream. Push its lines to /logs instead');
  const { pushToken = process.env[TOKEN_VARIABLES.push], readToken = process.env[TOKEN_VARIABLES.read] } = options;
  const access = new Access({ push: pushToken, read: readToken }, listen.host, noAuth);
  const [tls, job] = [tlsOf(options), await invocation.job()];
  // A missing input or an output that cannot be written is told now, and not in the background.
  await (await invocation.list(inputs)).completion;
  rankingOf(invocation);

  const batches = new BatchFolder(state);
  const folder = new StateFolder(state, new FolderStateStore(state), invocation.resources.tempDir);
  attempt(state, () => batches.make());
  const unlock = await lockFolder(batches.path, state);
  const engineOptions = {
    ...invocation.engineOptions(),
    signal: undefined,
    onProgress: undefined,
    logger: sayingOnce(logger),
  };
  const total = new LiveTotal(folder, job, engineOptions);
  try {
    await total.reload();
    attempt(state, () => batches.prepare(job));
    const counters = new Counters(batches, total, job, options.top ?? DEFAULT_SERIES);
    total.listener = counters;
    const intake = new Intake(total, batches, job, engineOptions);
    const pages = new Pages({
      total,
      intake,
      counters,
      engineOptions,
      retain: options.retain,
      run: runOf(['pushed logs', ...inputs], job.select, options),
      rankingFor: (format, top) => rankingFor({ ...options, top: top ?? options.top }, format),
    });
    const http = new HttpServer({
      access,
      intake,
      pages,
      tls,
      logger,
      fastlyServices: fastlyService,
      now: engineOptions.clock.now,
    });
    await http.listen(listen);
    const background = new Background({ inputs, invocation, job, engineOptions, total, intake, pages });
    logger.info({ url: http.url }, `listening on ${http.url}`);
    let closing: Promise<Summary> | undefined;
    const close = async () => {
      try {
        await Promise.all([http.stop(), background.stop()]);
        await intake.close();
        counters.save();
        await background.writeOutputs();
        await total.joinAll();
        return await invocation.conclude(await pages.summary());
      } finally {
        await total.close();
        unlock();
      }
    };
    return { url: http.url, close: () => (closing ??= close()) };
  } catch (error) {
    await total.close();
    unlock();
    throw error;
  }
}

function tlsOf({ tlsCert, tlsKey }: RunOptions): Site['tls'] {
  if (tlsCert === undefined && tlsKey === undefined) return undefined;
  if (tlsCert === undefined || tlsKey === undefined)
    throw misuse(`HTTPS needs both ${option('tlsCert')} and ${option('tlsKey')}`);
  try {
    const tls = { cert: readFileSync(tlsCert), key: readFileSync(tlsKey) };
    createSecureContext(tls);
    return tls;
  } catch (error) {
    throw misuse(
      `${tlsCert} and ${tlsKey} cannot be used for HTTPS: ${causeOf(error)}. Give a certificate and its key, in PEM`,
    );
  }
}

/** Each look at the inputs is a run of its own, and would say the same again. */
function sayingOnce(logger: Logger): Logger {
  const said = new Set<string>();
  const once = (level: 'info' | 'warn') => (fields: object, message: string) => {
    if (said.size === MOST_REMEMBERED_MESSAGES) said.clear();
    if (said.size < said.add(message).size) logger[level](fields, message);
  };
  return { info: once('info'), warn: once('warn') };
}

interface Parts {
  readonly inputs: readonly string[];
  readonly invocation: Invocation;
  readonly job: Job;
  readonly engineOptions: EngineOptions;
  readonly total: LiveTotal;
  readonly intake: Intake;
  readonly pages: Pages;
}

/** What a server does by the clock: checkpoints, looking at its inputs, writing its outputs, and letting periods expire. */
class Background {
  private readonly stopping = new AbortController();
  private readonly loops: Promise<void>[];
  private writtenGeneration = 0;

  constructor(private readonly parts: Parts) {
    const { inputs, invocation, intake, pages } = parts;
    const { poll = DEFAULT_POLL_MS } = invocation.options;
    const look = async () => {
      if (inputs.length > 0) await this.follow();
      await this.writeOutputs();
    };
    const firstCheckpoint = intake.checkpoint().catch(() => {});
    // A reader who comes at once would see a total without its inputs.
    const firstLook = firstCheckpoint.then(() => this.tried(look));
    pages.ready = firstLook;
    this.loops = [
      this.repeat(firstCheckpoint, intake.checkpoint, CHECKPOINT_MS, () => intake.isStalled),
      this.repeat(firstLook, look, poll),
    ];
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await Promise.all(this.loops);
  }

  async writeOutputs(): Promise<void> {
    const { invocation, total, intake, pages, engineOptions } = this.parts;
    const { output, retain } = invocation.options;
    if (output === undefined && retain === undefined) return;
    if (!intake.isClosed) await intake.checkpoint();
    if (retain !== undefined)
      await total.joinAll(async (whole) => {
        const earlier = whole.provenance.keptFrom;
        const { counted, keptFrom } = retained(whole.counted, earlier, {
          span: retain,
          now: engineOptions.clock.now(),
        });
        if (keptFrom === earlier) return undefined;
        // This is the last chance for the periods that leave.
        if (isPeriodTarget(output))
          await pages.withResult(rankingOf(invocation), (result) => writeOutput(result, invocation, keptFrom), whole);
        return { counted, provenance: { ...whole.provenance, keptFrom } };
      });
    const { generation } = total;
    if (output === undefined || generation === this.writtenGeneration) return;
    await pages.withResult(rankingOf(invocation), (result) => writeOutput(result, invocation));
    this.writtenGeneration = generation;
  }

  private async follow(): Promise<void> {
    const { inputs, invocation, total, job, engineOptions } = this.parts;
    const options = { ...engineOptions, signal: this.stopping.signal };
    await addNewLines(await invocation.listAnew(inputs, options.logger), total, job, options);
  }

  private async repeat(
    first: Promise<unknown>,
    work: () => Promise<void>,
    everyMs: number,
    isUrgent?: () => boolean,
  ): Promise<void> {
    await first;
    for (let due = performance.now() + everyMs; !this.stopping.signal.aborted; ) {
      const wait = Math.min(RETRY_MS, due - performance.now());
      await sleep(Math.max(0, wait), undefined, { signal: this.stopping.signal }).catch(() => {});
      const start = performance.now();
      if (this.stopping.signal.aborted || (start < due - 1 && !isUrgent?.())) continue;
      await this.tried(work);
      due = performance.now() + Math.max(everyMs, (performance.now() - start) * REST);
    }
  }

  private async tried(work: () => Promise<void>): Promise<void> {
    await work().catch((error: unknown) => {
      if (this.stopping.signal.aborted) return;
      this.parts.pages.failures++;
      this.parts.engineOptions.logger.warn({}, `${causeOf(error)}. It will be tried again`);
    });
  }
}
