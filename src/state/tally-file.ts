// state/ keeps tallies beyond one run: as files that can be merged, and as the running total in a state folder. This
// file reads and writes the format that docs/development/tally-format.md describes.
import { createHash } from 'node:crypto';
import { type Cursor, encodeRows, RECORDS } from '../aggregate/cursor.js';
import { isDimension } from '../aggregate/dimensions.js';
import { columnsOf, sparseMetrics } from '../aggregate/metrics.js';
import { PERIOD_UNITS } from '../aggregate/periods.js';
import type { RowShape } from '../engine/job/job.js';
import type { Summary } from '../engine/stats-collector.js';
import type { Shard } from '../sources/shard.js';
import { type ByteString, LF } from '../uri/bytes.js';
import { pause } from '../util/async.js';
import { tallyRefused } from '../util/errors.js';
import { MIB } from '../util/limits.js';
import { option } from '../util/messages.js';
import { chunksOf, type Extent, type Scratch } from '../util/scratch.js';
import { recentEntries } from './batches.js';
import {
  encodeEntries,
  isEmpty,
  type KnownInputs,
  mergedEntries,
  NO_INPUTS,
  SECTIONS,
  storeEntries,
} from './inputs/entries.js';
import { withContinued } from './inputs/input-record.js';
import type { Part, TimeRange } from './inputs/parts.js';
import { knownFromVersion1, type Version1Input } from './legacy/v1-inputs.js';
import { type Choices, fingerprintOf, hopsRecordOf, type RulesRecord } from './rules-record.js';

export const FORMAT_VERSION = 3;
const MAGIC = /^urltally-tally (\d{1,9})\n/;
const CHECKSUM_BYTES = 32;
const LENGTH_BYTES = 8;

/** What a tally is of, apart from its rows and summary. */
export interface Provenance extends Choices {
  readonly builtInLists: string;
  readonly parts: readonly Part[];
  /** They become one when the tally is written. */
  readonly inputs: readonly KnownInputs[];
  /** The content keys of the records that are to be marked as continued then. */
  readonly continued?: ReadonlySet<ByteString> | undefined;
  /** Lists of the batches that were pushed, with when. They too become one. */
  readonly batches?: readonly Extent[] | undefined;
  /** Set where the batches from long before this time are to be forgotten then. */
  readonly now?: number | undefined;
}

export interface Header extends Provenance, RowShape {
  readonly summary: Summary;
  /** Set in a file of a state folder that holds only what was added from this generation on. */
  readonly from?: number | undefined;
}

export interface SavedTally {
  readonly header: Header;
  readonly rows: Extent;
}

/** What the rows are made of. A release that would not have made them so cannot read them. */
const namesOf = ({ periods, by, metrics }: Header) => ({
  key: [...(PERIOD_UNITS.some((unit) => unit === periods?.per) ? ['period'] : []), ...by.filter(isDimension)],
  columns: [
    ...columnsOf(metrics).afterCount.map(({ name }) => name),
    ...sparseMetrics(metrics).map((name) => `cells of ${name}`),
  ],
});

function entriesOf({ inputs, continued }: Provenance, section: (typeof SECTIONS)[number]): Iterable<ByteString> {
  const entries = mergedEntries(inputs.map((known) => known[section]));
  return section === 'records' && continued?.size ? withContinued(entries, continued) : entries;
}

/** As they would be read from its file. They are valid until its files and `scratch` are closed. */
export async function mergedInputs(provenance: Provenance, scratch: Scratch): Promise<KnownInputs> {
  const [only = NO_INPUTS, ...more] = provenance.inputs.filter(
    (known) => !SECTIONS.every((section) => isEmpty(known[section])),
  );
  if (more.length === 0 && !provenance.continued?.size) return only;
  const merged = { ...NO_INPUTS };
  for (const section of SECTIONS) merged[section] = await storeEntries(entriesOf(provenance, section), scratch);
  return merged;
}

function* contentOf(header: Header, rows: Cursor): Generator<Buffer> {
  const { periods, by, metrics, rules, builtInLists, hops, reading, parts, summary, continued } = header;
  const { from, batches = [], now = 0 } = header;
  // Only what a server writes needs the newer version.
  const version = from || !batches.every(isEmpty) ? 3 : 2;
  const written = {
    periods,
    by: by.join(),
    metrics,
    ...namesOf(header),
    rules,
    fingerprint: fingerprintOf(rules),
    builtInLists,
    hops,
    reading,
    keptFrom: header.keptFrom,
    parts,
    summary,
    from,
    continued: from && continued?.size ? [...continued] : undefined,
  };
  yield Buffer.from(`urltally-tally ${version}\n${JSON.stringify(written)}\n`);
  const lists = [
    ...SECTIONS.map((section) => entriesOf(header, section)),
    ...(version > 2 ? [recentEntries(mergedEntries(batches), now)] : []),
  ];
  const lengths = Buffer.alloc(lists.length * LENGTH_BYTES);
  for (const [index, entries] of lists.entries()) {
    let length = 0;
    for (const chunk of encodeEntries(entries)) {
      length += chunk.length;
      yield chunk;
    }
    lengths.writeDoubleLE(length, index * LENGTH_BYTES);
  }
  yield* encodeRows(rows, RECORDS);
  yield lengths;
}

/** `rows` must be in key order. */
export function* encodeTally(header: Header, rows: Cursor): Generator<Buffer> {
  const checksum = createHash('sha256');
  for (const chunk of contentOf(header, rows)) {
    checksum.update(chunk);
    yield chunk;
  }
  yield checksum.digest();
}

/** Checks the whole file before any of it is believed. `scratch` takes the inputs of a version 1 tally. */
export async function openTally(file: Extent, scratch: Scratch): Promise<SavedTally> {
  const [front] = chunksOf(file, 32);
  const [magic, version] = MAGIC.exec(front?.toString('latin1') ?? '') ?? [];
  if (magic === undefined)
    throw tallyRefused(`it is not a saved tally, or its start is damaged. Make one with ${option('save')}`);
  if (Number(version) > FORMAT_VERSION) {
    throw tallyRefused(
      `it is in tally format ${version}, which is newer than this release reads (${FORMAT_VERSION}). Upgrade urltally`,
    );
  }

  const end = file.end - CHECKSUM_BYTES;
  const checksum = createHash('sha256');
  let bodyStart = 0;
  let position = file.start;
  for (const chunk of chunksOf({ ...file, end }, MIB)) {
    checksum.update(chunk);
    const feed = bodyStart ? -1 : chunk.indexOf(LF, position === file.start ? magic.length : 0);
    if (feed >= 0) bodyStart = position + feed + 1;
    position += chunk.length;
    await pause();
  }
  if (!bodyStart || !checksum.digest().equals(bytesOf({ ...file, start: end }))) {
    throw tallyRefused(
      'it is damaged or cut short: its checksum does not match. Copy it again, or count its logs again',
    );
  }
  const stored = JSON.parse(bytesOf({ ...file, start: file.start + magic.length, end: bodyStart }).toString());
  const written = { ...stored, by: stored.by.split(',') };
  const body = { fd: file.fd, start: bodyStart, end };
  return Number(version) === 1
    ? { header: await fromVersion1(written, scratch), rows: body }
    : withLists(written, body, Number(version) === 2 ? SECTIONS : [...SECTIONS, 'batches']);
}

const bytesOf = (extent: Extent) => Buffer.concat([...chunksOf(extent, MIB)]);

function withLists(written: Header & ReturnType<typeof namesOf>, body: Extent, names: readonly string[]): SavedTally {
  if (JSON.stringify(namesOf(written)) !== JSON.stringify({ key: written.key, columns: written.columns }))
    throw tallyRefused('its rows have a key or a column that this release does not know. Upgrade urltally');
  const end = body.end - names.length * LENGTH_BYTES;
  const lengths = bytesOf({ ...body, start: end });
  let { start } = body;
  const lists = names.map((section, index) => {
    const extent = { ...body, start, end: start + lengths.readDoubleLE(index * LENGTH_BYTES) };
    start = extent.end;
    return [section, extent];
  });
  const { batches, ...known } = Object.fromEntries(lists);
  const continued = written.continued && new Set(written.continued);
  return {
    header: { ...written, inputs: [known], batches: batches && [batches], continued },
    rows: { ...body, start, end },
  };
}

interface Version1Header extends Omit<Header, 'inputs' | 'parts'> {
  readonly rules: RulesRecord & TimeRange;
  readonly shards: readonly Shard[];
  readonly inputs: readonly Version1Input[];
}

async function fromVersion1(written: Version1Header, scratch: Scratch): Promise<Header> {
  const { since, until, ...rules } = written.rules;
  const inputs = [await knownFromVersion1(written.inputs, scratch)];
  return { ...written, rules, hops: hopsRecordOf(written), parts: [{ since, until, shards: written.shards }], inputs };
}
