import type { Source } from '../sources/contract/source.js';
import { fill, type Sink } from '../sources/contract/store.js';
import type { StandardStreams } from '../sources/file/standard-streams.js';
import { ClosedPipe, isStdout } from '../sources/file/write.js';
import type { Stores } from '../sources/stores.js';
import { UrltallyError } from '../util/errors.js';
import { option } from '../util/messages.js';
import { checkPeriodTarget, isPeriodTarget, needsPeriods } from './period-target.js';

type Chunks = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/**
 * Refuses targets that cannot be written, or are each other. `targets` maps an option to its value. It returns a check
 * that refuses an input which one of them would overwrite.
 */
export async function checkTargets(
  targets: Record<string, string | undefined>,
  stores: Stores,
  hasPeriods: boolean,
): Promise<(input: Pick<Source, 'identity' | 'address'>) => void> {
  const taken = new Map<string | undefined, { label: string; target: string }>();
  const refusal = (label: string, target: string, other: string) =>
    new UrltallyError('INVALID_OPTION', `${label} ${target} would overwrite ${other}. Name another file`);
  const { output } = targets;
  if (isPeriodTarget(output) && !hasPeriods) throw needsPeriods(output);
  const isPeriodFile = isPeriodTarget(output) ? await checkPeriodTarget(output, await stores.of(output)) : undefined;
  for (const [name, target] of Object.entries(targets)) {
    if (name === 'output' && isPeriodFile) continue;
    const label = option(name);
    if (target === undefined || isStdout(target) || target === '/dev/null') continue;
    const store = await stores.of(target);
    const key = store.identify(target);
    const other = taken.get(key);
    if (other) throw refusal(label, target, `the file of ${other.label}`);
    taken.set(key, { label, target });
    await store.checkWritable(target, label);
  }
  return ({ identity, address }) => {
    const over = taken.get(identity) ?? taken.get(address);
    if (over) throw refusal(over.label, over.target, 'an input');
    // It may be an earlier run's output, or a log that is named by its date. Passing over a log would lose it.
    if (address !== undefined && isPeriodFile?.(address))
      throw new UrltallyError(
        'INVALID_OPTION',
        `${option('output')} ${output} could overwrite the input ${address}. Write to a folder apart from the inputs`,
      );
  };
}

/** The files of one run. None is replaced until all have been written. */
export class Outputs {
  /** Whoever read an output left before its end, as `head` does. */
  wasCutShort = false;
  private sinks: Sink[] = [];

  constructor(
    private readonly streams: StandardStreams,
    private readonly sinkFor = async (target: string) => streams.sink(target),
  ) {}

  /** With no target, it writes to stdout. */
  async write(target: string | undefined, chunks: Chunks): Promise<void> {
    return this.fill(await this.sinkFor(target ?? '-'), chunks);
  }

  /** Like `write`, for what may be the only copy. */
  async writeDurably(target: string, chunks: Chunks): Promise<void> {
    const sink = await this.sinkFor(target);
    await this.fill(sink, chunks);
    sink.sync?.();
  }

  /** Like `writeData`, but a file is written in place, so that it can be read while it grows. */
  writeAsItComes(target: string | undefined, chunks: Chunks): Promise<void> {
    return this.fill(this.streams.sink(target ?? '-', false), compressedFor(target, chunks));
  }

  /** Like `write`, but a name that ends in `.gz` is compressed. */
  writeData(target: string | undefined, chunks: Chunks): Promise<void> {
    return this.write(target, compressedFor(target, chunks));
  }

  /** Like `writeData`, but the file is put in place at once, whatever becomes of the others. */
  async writeNow(target: string, chunks: Chunks, isDurable = false): Promise<void> {
    const sink = await this.sinkFor(target);
    // It is among them meanwhile, so that a signal removes its draft.
    this.sinks.push(sink);
    try {
      await fill(sink, compressedFor(target, chunks));
      if (isDurable) sink.sync?.();
      await sink.commit();
    } finally {
      sink.discard();
      this.sinks = this.sinks.filter((other) => other !== sink);
    }
  }

  /** Uploads go first, as they are the likeliest to fail. */
  async commit(): Promise<void> {
    for (const sink of this.sinks.toSorted((a, b) => Number(b.isRemote ?? 0) - Number(a.isRemote ?? 0))) {
      await sink.commit();
    }
  }

  discard(): void {
    for (const sink of this.sinks.splice(0)) sink.discard();
  }

  private async fill(sink: Sink, chunks: Chunks): Promise<void> {
    this.sinks.push(sink);
    try {
      await fill(sink, chunks);
    } catch (error) {
      if (!(error instanceof ClosedPipe)) throw error;
      this.wasCutShort = true;
    }
  }
}

const compressedFor = (target: string | undefined, chunks: Chunks) =>
  target?.endsWith('.gz') ? gzipped(chunks) : chunks;

async function* gzipped(chunks: Chunks): AsyncGenerator<Uint8Array> {
  const { gzipSync } = await import('node:zlib');
  let isEmpty = true;
  for await (const chunk of chunks) {
    isEmpty = false;
    yield gzipSync(chunk);
  }
  if (isEmpty) yield gzipSync('');
}
