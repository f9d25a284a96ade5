// Counts logs so that the tally can be saved: with a record of each input and of the rules.
import type { Counted, EngineOptions } from '../engine/engine.js';
import { type Job, shapeOf } from '../engine/job/job.js';
import type { Result } from '../engine/result.js';
import { countListing } from '../engine/runs.js';
import type { ReadInput } from '../engine/stats-collector.js';
import type { Listing } from '../sources/listing.js';
import type { Shard } from '../sources/shard.js';
import type { ByteString } from '../uri/bytes.js';
import { Scratch } from '../util/scratch.js';
import { type ListSpace, Spool, sortedTexts } from '../util/spool.js';
import { type KnownInputs, NO_ENTRIES, storeEntries } from './inputs/entries.js';
import { entryOf, forEitherLineEnd, recordOf } from './inputs/input-record.js';
import type { Part } from './inputs/parts.js';
import { isAsListed, statFingerprintsOf } from './inputs/stat-fingerprints.js';
import { v1DigestOf } from './inputs/v1-digest.js';
import { builtInFingerprint, choicesOf } from './rules-record.js';
import { encodeTally, type Provenance } from './tally-file.js';

/** Counts, with all that is needed to save them. */
export interface Savable {
  readonly counted: Counted;
  readonly provenance: Provenance;
}

/** Counts, with the content of each input that was opened, in order. Both must be closed. */
export interface Reading {
  readonly counted: Counted;
  readonly read: Spool<ReadInput>;
}

export async function countWithContents(listing: Listing, job: Job, options: EngineOptions): Promise<Reading> {
  let read = new Spool<ReadInput>(options.resources);
  const contents = () => {
    read.close();
    read = new Spool(options.resources);
    return (each: ReadInput) => read.push(each);
  };
  try {
    const counted = await countListing(listing, { ...job, keepsContents: true }, { ...options, contents });
    return { counted, read };
  } catch (error) {
    read.close();
    throw error;
  }
}

export function alsoClosing(counted: Counted, ...others: readonly { close(): void }[]): Counted {
  const close = () => {
    for (const each of [counted, ...others]) each.close();
  };
  return { ...counted, close };
}

/** What is to be remembered of these inputs. `unread` names those that were not read to their end. */
export interface InputsRead {
  readonly listing: Listing;
  readonly read: Iterable<ReadInput>;
  readonly unread: ReadonlySet<string>;
  readonly part: number;
  /** The numbers of those that are shorter than when they were counted before. */
  readonly shrunk?: ReadonlySet<number>;
  /** The numbers of those that the next run is to read again. */
  readonly watched?: ReadonlySet<number>;
}

export const hasRecord = ({ content, hasRecords }: ReadInput): boolean => hasRecords && content.prefixHashes !== '';

function* statFingerprints({ listing, read, unread, watched }: InputsRead): Generator<ByteString> {
  for (const { input } of read) {
    const source = listing.at(input);
    if (!unread.has(source.name) && !watched?.has(input) && isAsListed(source)) yield* statFingerprintsOf(source);
  }
}

function* records({ listing, read, part, shrunk }: InputsRead): Generator<ByteString> {
  for (const each of read) {
    const [source, { content }] = [listing.at(each.input), each];
    if (!hasRecord(each)) continue;
    const record = recordOf(source, content, part, v1DigestOf(source, content.digest));
    yield* forEitherLineEnd(shrunk?.has(each.input) ? { ...record, hasShrunk: true } : record, content).map(entryOf);
  }
}

export async function remember(inputs: InputsRead, scratch: Scratch, space: ListSpace): Promise<KnownInputs> {
  return {
    statFingerprints: await storeEntries(sortedTexts(statFingerprints(inputs), space), scratch),
    records: await storeEntries(sortedTexts(records(inputs), space), scratch),
    v1: NO_ENTRIES,
  };
}

export const partOf = ({ select: { since, until } }: Job, shard: Shard | undefined): Part => ({
  since,
  until,
  shards: shard ? [shard] : [],
});

export const provenanceOf = (job: Job, parts: readonly Part[], inputs: readonly KnownInputs[]): Provenance => ({
  ...choicesOf(job),
  builtInLists: builtInFingerprint(job),
  parts,
  inputs,
});

export async function countToSave(
  listing: Listing,
  job: Job,
  shard: Shard | undefined,
  options: EngineOptions,
): Promise<Savable> {
  const { counted: own, read } = await countWithContents(listing, job, options);
  const scratch = new Scratch(options.resources.tempDir);
  const counted = alsoClosing(own, scratch);
  try {
    const unread = new Set(counted.stats.unread.map(({ input }) => input));
    const inputs = await remember({ listing, read, unread, part: 0 }, scratch, options.resources);
    return { counted, provenance: provenanceOf(job, [partOf(job, shard)], [inputs]) };
  } catch (error) {
    counted.close();
    throw error;
  } finally {
    read.close();
  }
}

export function tallyBytes(result: Result, provenance: Provenance): Iterable<Buffer> {
  return encodeTally({ ...shapeOf(result), summary: result.summary, ...provenance }, result.storedRows());
}
