// Adds up saved tallies, and refuses those that do not go together.
import { closeSync, openSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import type { SortedRows } from '../aggregate/cursor.js';
import { BY_KEY, MAX_FAN_IN, mergeToDisk } from '../aggregate/merge.js';
import { columnsOf } from '../aggregate/metrics.js';
import type { EngineOptions } from '../engine/engine.js';
import { shapeOf } from '../engine/job/job.js';
import { addStats, summaryOf } from '../engine/stats-collector.js';
import type { Source } from '../sources/contract/source.js';
import type { ByteString } from '../uri/bytes.js';
import { failureIn, tallyRefused } from '../util/errors.js';
import { option } from '../util/messages.js';
import { type Extent, Scratch } from '../util/scratch.js';
import { idInEntry, isServed } from './batches.js';
import {
  entriesIn,
  type KnownInputs,
  mergedEntries,
  NO_INPUTS,
  numberBytes,
  numberIn,
  storeEntries,
} from './inputs/entries.js';
import { checkOverlap, type NamedInputs, OverlapReport } from './inputs/overlap.js';
import { PART_BYTES, Parts, timeRangeText } from './inputs/parts.js';
import { checkV1Overlap } from './legacy/v1-inputs.js';
import { type Choices, choicesDifference, joinChoices, v1HopsWarning } from './rules-record.js';
import type { Savable } from './save.js';
import { isTotalName } from './state-folder.js';
import { type Header, mergedInputs, openTally } from './tally-file.js';

export const LISTS_CHANGED =
  "another release's built-in lists made part of these counts, so a URL may be in two rows, or be filtered in one part only";

/** Adds up saved tallies, with few of them open at a time. */
export async function mergeTallies(listed: readonly Source[], options: EngineOptions): Promise<Savable> {
  const { resources, stores, logger } = options;
  // The files of a server's total are read together, with the batches that are not in it yet.
  const sources = listed.filter((source, at) => {
    const folder = servedFolderOf(source);
    return folder === undefined || servedFolderOf(listed[at - 1]) !== folder || listed[at - 1]?.path === source.path;
  });
  const served: Savable[] = [];
  const scratch = new Scratch(resources.tempDir);
  const open: number[] = [];
  const closeFiles = () => {
    for (const fd of open.splice(0)) closeSync(fd);
  };
  const close = () => {
    closeFiles();
    scratch.close();
    for (const { counted } of served) counted.close();
  };
  const extentOf = async (source: Source): Promise<Extent> => {
    if (source.path !== undefined)
      return { fd: open[open.push(openSync(source.path, 'r')) - 1] as number, start: 0, end: source.size ?? 0 };
    const start = scratch.size;
    for await (const chunk of stores.read(source)) scratch.append(chunk);
    return scratch.since(start);
  };

  const read = async (source: Source): Promise<{ header: Header; rows: readonly SortedRows[] }> => {
    const folder = servedFolderOf(source);
    if (folder !== undefined) {
      const total = await (await import('./waiting-batches.js')).readServed(folder, options);
      served.push(total);
      const { counted, provenance } = total;
      const inputs = [await mergedInputs(provenance, scratch)];
      return {
        header: { ...shapeOf(counted), ...provenance, inputs, summary: summaryOf(counted.stats, 0) },
        rows: counted.sorted,
      };
    }
    const { header, rows } = await openTally(await extentOf(source), scratch);
    if (header.from) throw tallyRefused("it is only a part of a server's total. Name its whole state folder");
    return { header, rows: [rows] };
  };

  const parts = new Parts();
  const batches: Extent[] = [];
  const inputs: NamedInputs[] = [];
  const headers: Header[] = [];
  let choices: Choices | undefined;
  const sorted: SortedRows[] = [];
  try {
    for (const source of sources) {
      if (open.length === MAX_FAN_IN) {
        const space = { scratch, memoryBytes: resources.finishBytes };
        const inFiles = sorted.filter((rows) => open.includes((rows as Extent).fd));
        const merged = await mergeToDisk(inFiles, columnsOf(headers[0]?.metrics ?? []), BY_KEY, space);
        sorted.splice(0, sorted.length, ...sorted.filter((rows) => !inFiles.includes(rows)), merged);
        closeFiles();
      }
      try {
        const { header, rows } = await read(source);
        const difference = choicesDifference(header, choices ?? header);
        if (difference)
          throw tallyRefused(
            `it was counted under different rules from ${sources[0]?.name} (${difference}). Count both alike`,
          );
        checkTimeRanges(header, parts);
        const numbers = header.parts.map((part) => parts.add(part));
        inputs.push({ name: source.name, ...(await copyOf(header, numbers, scratch)) });
        headers.push(header);
        choices = joinChoices(choices ?? header, header);
        sorted.push(...rows);
        if (header.batches?.length) batches.push(await storeEntries(idsIn(header.batches), scratch));
      } catch (error) {
        throw failureIn(source.name, error);
      }
    }
    const [first] = headers;
    if (!first || !choices) throw tallyRefused(`there is no saved tally to merge. Make some with ${option('save')}`);
    const report = new OverlapReport(inputs, logger);
    await checkOverlap(inputs, parts, report);
    checkV1Overlap(inputs, parts, report, resources);
    const provenance = { ...choices, builtInLists: first.builtInLists, parts: parts.all, inputs };
    const stats = addStats(headers.map(({ summary }) => summary));
    const warnings = [
      ...(headers.some(({ builtInLists }) => builtInLists !== first.builtInLists) ? [LISTS_CHANGED] : []),
      ...v1HopsWarning(
        choices.hops,
        headers.map(({ summary }) => summary),
      ),
      ...stats.unread.map(({ input }) => `${input} was not read in full when it was counted`),
      ...parts.missingShards(),
      ...sharedBatchesWarning(batches),
    ];
    for (const warning of warnings) logger.warn({}, warning);
    return {
      counted: { ...shapeOf(first), sorted, stats, close },
      provenance,
    };
  } catch (error) {
    close();
    throw error;
  }
}

function servedFolderOf(source: Source | undefined): string | undefined {
  const path = source?.path;
  return path !== undefined && isTotalName(basename(path)) && isServed(dirname(path)) ? dirname(path) : undefined;
}

function* idsIn(batches: readonly Extent[]): Generator<ByteString> {
  for (const entry of mergedEntries(batches)) yield idInEntry(entry);
}

/** Each list has the ids of one tally's batches. */
function sharedBatchesWarning(lists: readonly Extent[]): string[] {
  let [last, shared] = ['', 0];
  for (const id of lists.length > 1 ? mergedEntries(lists) : []) [last, shared] = [id, shared + Number(id === last)];
  return shared > 0
    ? [
        `some batches (${shared}) went to more than one of these servers, and so count twice. Send each stream's retries to one server`,
      ]
    : [];
}

/** A copy that outlasts the tally's file, with the numbers that its parts have in the merged tally. */
async function copyOf(
  { inputs: [known = NO_INPUTS] }: Header,
  numbers: readonly number[],
  scratch: Scratch,
): Promise<KnownInputs> {
  return {
    statFingerprints: await storeEntries(entriesIn(known.statFingerprints), scratch),
    records: await storeEntries(renumbered(known.records, numbers), scratch),
    v1: await storeEntries(renumbered(known.v1, numbers), scratch),
  };
}

function* renumbered(entries: Extent, numbers: readonly number[]): Generator<ByteString> {
  const endings = numbers.map((number) => numberBytes(number, PART_BYTES));
  for (const entry of entriesIn(entries))
    yield entry.slice(0, -PART_BYTES) + endings[numberIn(entry.slice(-PART_BYTES))];
}

function checkTimeRanges({ parts: own }: Header, parts: Parts): void {
  for (const part of own) {
    const other = parts.clashWith(part);
    if (!other) continue;
    throw tallyRefused(
      `its window of time (${timeRangeText(part)}) overlaps that of an earlier tally (${timeRangeText(other)}). ` +
        `Count them with ${option('since')} and ${option('until')} that are the same, or that do not overlap`,
    );
  }
}
