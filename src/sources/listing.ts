// Lists the inputs of a run, once and ahead of the threads that read them.
import { Lookahead } from '../decode/lookahead.js';
import { isProbeFile } from '../formats/vendors/index.js';
import { Condition } from '../util/async.js';
import { runEnded } from '../util/errors.js';
import type { Logger } from '../util/messages.js';
import { type ListSpace, Spool, TextSet } from '../util/spool.js';
import type { Source } from './contract/source.js';
import type { ListOptions } from './contract/store.js';
import { type Items, streamSource } from './contract/stream.js';
import { RANGE_BYTES } from './objects/request-limiter.js';
import type { Stores } from './stores.js';

/** A file, folder, glob, `s3://` or `az://` prefix, `-` for stdin, a stream, or an iterable of lines. */
export type Input = string | Items;

/** Lists what the inputs name, each file or object once. What cannot be read becomes a source with a failure. */
export async function* expandInputs(
  inputs: readonly Input[],
  stores: Stores,
  space: ListSpace,
  logger: Logger,
  lines?: boolean,
): AsyncGenerator<Source[]> {
  // All are made now, because a stream's error may come before its turn.
  const streams = new Map(
    inputs.flatMap((items) => {
      const input = `stream ${inputs.indexOf(items) + 1}`;
      const warn = (warning: string) => options.warn(input, warning);
      return typeof items === 'string' ? [] : [[items, streamSource(input, items, { lines, warn })] as const];
    }),
  );
  const seen = new TextSet(space);
  const passedOver = { files: 0, example: '' };
  const options: ListOptions = {
    space,
    isProbeFile,
    passOver(name) {
      passedOver.example ||= name;
      if (seen.add(`passed over ${name}`)) passedOver.files++;
    },
    warn: (input, warning) => logger.warn({ input }, `${input}: ${warning}`),
  };
  try {
    for (const input of new Set(inputs)) {
      if (typeof input !== 'string') {
        yield [streams.get(input) as Source];
        continue;
      }
      let isEmpty = true;
      for await (const page of (await stores.listerOf(input)).list(input, options)) {
        isEmpty &&= page.length === 0;
        yield page.filter(({ id, identity, name, failure }) =>
          seen.add(failure ? `failed ${name}` : (id ?? identity ?? name)),
        );
      }
      if (isEmpty) options.warn(input, 'it holds no log files');
    }
  } finally {
    seen.close();
  }
  const { files, example } = passedOver;
  if (files > 0) logger.info({ files }, `passed over ${files} hidden or probe files, such as ${example}`);
}

/** A log's times may be in a zone 14 hours ahead and not say so. One more hour allows for clocks that are wrong. */
export const TOO_OLD_HOURS = 15;

/** Whether an object was written so long before a moment that it cannot hold a later request. */
export function isTooOld({ object }: Source, since: number | undefined): boolean {
  // Some stores give the start of 1970 for a time that they do not know.
  return since !== undefined && !!object?.modified && object.modified < since - TOO_OLD_HOURS * 3_600_000;
}

const MOST_IN_A_PAGE = 1000;

export type Pages = AsyncIterable<readonly Source[]> | Iterable<readonly Source[]>;

export interface ListingOptions {
  readonly space: ListSpace;
  /** Whether some input can be read only once. */
  readonly hasStreams: boolean;
  readonly hasBuckets: boolean;
}

/**
 * The inputs of a run, in order. It lists them in the background, ahead of its readers, and spills what does not fit in
 * memory. Each reader starts at the first page, so all readers meet the same inputs.
 */
export class Listing implements AsyncIterable<readonly Source[]> {
  /** How many inputs have been listed so far, and their bytes. */
  size = 0;
  bytes = 0;
  isComplete = false;
  /** Resolves at the end of the listing, and rejects with whatever ends it early. */
  readonly completion: Promise<void>;
  private readonly spool: Spool<Source>;
  private readonly streams: Source[] = [];
  private readonly pageStarts: number[] = [];
  private lastPage = { start: 0, sources: [] as readonly Source[] };
  private unpublished: Source[] = [];
  private readonly change = new Condition();
  private failure: { readonly error: unknown } | undefined;
  private isClosed = false;

  constructor(
    pages: Pages,
    readonly options: ListingOptions,
  ) {
    this.spool = new Spool(options.space);
    this.completion = this.fill(pages);
    this.completion.catch((error: unknown) => this.fail(error));
  }

  /** Of inputs that are at hand already. */
  static of(sources: readonly Source[], space: ListSpace): Listing {
    const pages = Array.from({ length: Math.ceil(sources.length / MOST_IN_A_PAGE) }, (_, page) =>
      sources.slice(page * MOST_IN_A_PAGE, (page + 1) * MOST_IN_A_PAGE),
    );
    const [hasStreams, hasBuckets] = [sources.some(({ stream }) => stream), sources.some(({ object }) => object)];
    return new Listing(pages, { space, hasStreams, hasBuckets });
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<readonly Source[]> {
    for (let index = 0; !this.isClosed; ) {
      if (this.failure) throw this.failure.error;
      if (index < this.spool.pageCount) yield this.spool.page(index++);
      else if (this.isComplete) return;
      else await this.change.next();
    }
    throw runEnded();
  }

  /** An input that has been listed. It is quick for inputs that lie together. */
  at(index: number): Source {
    let { start, sources } = this.lastPage;
    if (index < start || index >= start + sources.length) {
      const page = this.pageStarts.findLastIndex((first) => first <= index);
      [start, sources] = [this.pageStarts[page] ?? 0, this.spool.page(page)];
      this.lastPage = { start, sources };
    }
    const source = sources[index - start];
    if (!source) throw new RangeError(`there is no input ${index}`);
    return source;
  }

  /** For a caller that must hold them all. */
  async all(): Promise<Source[]> {
    const sources: Source[] = [];
    for await (const page of this) for (const source of page) sources.push(source);
    return sources;
  }

  /** Ends the reads of streams that are waiting for data. */
  abandonStreams(): void {
    for (const { stream } of this.streams) stream?.abandon?.();
  }

  /** Tells the streams that their lines are safe, except those with these names. */
  async acknowledge(unread: ReadonlySet<string>): Promise<void> {
    for (const { name, stream } of this.streams) if (!unread.has(name)) await stream?.ack?.();
  }

  close(): void {
    this.isClosed = true;
    this.spool.close();
    this.change.notify();
  }

  private async fill(pages: Pages): Promise<void> {
    // What is listed without a wait becomes one page. So a missing file among a few is told before any is read.
    const publishSoon = () =>
      setImmediate(() => {
        try {
          this.publish();
        } catch (error) {
          this.fail(error);
        }
      });
    for await (const page of pages) {
      if (this.isClosed || this.failure) break;
      if (this.unpublished.length === 0) publishSoon();
      this.unpublished.push(...page);
      this.streams.push(...page.filter(({ stream }) => stream));
      if (this.unpublished.length >= MOST_IN_A_PAGE) this.publish();
    }
    if (this.failure) throw this.failure.error;
    this.publish();
    this.isComplete = true;
    this.change.notify();
  }

  private publish(): void {
    const page = this.unpublished;
    if (page.length === 0 || this.isClosed) return;
    this.unpublished = [];
    this.spool.append(
      page,
      page.some(({ stream }) => stream),
    );
    this.pageStarts.push(this.size);
    this.size += page.length;
    for (const { size = 0 } of page) this.bytes += size;
    this.change.notify();
  }

  private fail(error: unknown): void {
    this.failure ??= { error };
    this.change.notify();
  }
}

const BYTES_AHEAD = 4 * RANGE_BYTES;

export interface InputToRead {
  readonly source: Source;
  readonly chunks: AsyncIterable<Buffer>;
}

/** For one thread that reads inputs in order. It fetches up to `objectsAhead` small objects before their turn. */
export async function* readAhead(listing: Listing, stores: Stores, objectsAhead: number): AsyncGenerator<InputToRead> {
  for await (const page of listing) {
    const started = new Map<Source, Lookahead>();
    let [next, bytes] = [0, 0];
    for (const [index, source] of page.entries()) {
      for (; next < Math.min(page.length, index + objectsAhead) && bytes < BYTES_AHEAD; next++) {
        const later = page[next] as Source;
        if (!later.object || later.object.size > RANGE_BYTES) continue;
        const chunks = new Lookahead(stores.read(later));
        void chunks.peek(1);
        started.set(later, chunks);
        bytes += later.object.size;
      }
      const chunks = started.get(source) ?? stores.read(source);
      if (started.delete(source)) bytes -= source.size ?? 0;
      yield { source, chunks };
    }
  }
}
