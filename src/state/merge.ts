// Adds up saved tallies, and refuses those that do not go together.
import { closeSync, openSync } from 'node:fs';
import type { SortedRows } from '../aggregate/cursor.js';
import { BY_KEY, MAX_FAN_IN, mergeToDisk } from '../aggregate/merge.js';
import { columnsOf } from '../aggregate/metrics.js';
import { shapeOf } from '../engine/job/job.js';
import { addCounts, noCounts } from '../engine/job/line-stats.js';
import type { Resources } from '../engine/resources.js';
import { byUse, type RuleUse, type RunStats } from '../engine/stats-collector.js';
import type { Source } from '../sources/contract/source.js';
import type { Stores } from '../sources/stores.js';
import type { ByteString } from '../uri/bytes.js';
import { failureIn, tallyRefused } from '../util/errors.js';
import { type Logger, option } from '../util/messages.js';
import { type Extent, Scratch } from '../util/scratch.js';
import { entriesIn, type KnownInputs, NO_INPUTS, numberBytes, numberIn, storeEntries } from './inputs/entries.js';
import { checkOverlap, type NamedInputs, OverlapReport } from './inputs/overlap.js';
import { PART_BYTES, Parts, timeRangeText } from './inputs/parts.js';
import { checkV1Overlap } from './legacy/v1-inputs.js';
import { type Choices, choicesDifference, joinChoices, v1HopsWarning } from './rules-record.js';
import type { Savable } from './save.js';
import { type Header, openTally } from './tally-file.js';

const nameOf = ({ rule, source }: Omit<RuleUse, 'requests'>) => `${rule}\n${source}`;

/** The stats of several runs as those of one. */
export function addStats(all: readonly RunStats[]): RunStats {
  const counts = noCounts();
  const formats: Record<string, number> = {};
  const rules = new Map<string, RuleUse>();
  for (const stats of all) {
    addCounts(counts, stats);
    for (const [format, inputs] of Object.entries(stats.formats)) formats[format] = (formats[format] ?? 0) + inputs;
    for (const use of stats.rules)
      rules.set(nameOf(use), { ...use, requests: use.requests + (rules.get(nameOf(use))?.requests ?? 0) });
  }
  const unused = new Map(all.flatMap((stats) => stats.unusedRules).map((rule) => [nameOf(rule), rule]));
  return {
    ...counts,
    hops: all.reduce((total, stats) => total + (stats.hops ?? 0), 0),
    inputs: all.reduce((total, stats) => total + stats.inputs, 0),
    inputsBeforeSince: all.reduce((total, stats) => total + (stats.inputsBeforeSince ?? 0), 0),
    formats,
    unread: all.flatMap((stats) => stats.unread),
    rules: [...rules.values()].sort(byUse),
    unusedRules: [...unused].filter(([name]) => !rules.has(name)).map(([, rule]) => rule),
    warnings: [...new Set(all.flatMap((stats) => stats.warnings))],
  };
}

export interface MergeOptions {
  readonly resources: Resources;
  readonly stores: Stores;
  readonly logger: Logger;
}

export const LISTS_CHANGED =
  "another release's built-in lists made part of these counts, so a URL may be in two rows, or be filtered in one part only";

/** Adds up saved tallies, with few of them open at a time. */
export async function mergeTallies(
  sources: readonly Source[],
  { resources, stores, logger }: MergeOptions,
): Promise<Savable> {
  const scratch = new Scratch(resources.tempDir);
  const open: number[] = [];
  const closeFiles = () => {
    for (const fd of open.splice(0)) closeSync(fd);
  };
  const close = () => {
    closeFiles();
    scratch.close();
  };
  const extentOf = async (source: Source): Promise<Extent> => {
    if (source.path !== undefined)
      return { fd: open[open.push(openSync(source.path, 'r')) - 1] as number, start: 0, end: source.size ?? 0 };
    const start = scratch.size;
    for await (const chunk of stores.read(source)) scratch.append(chunk);
    return scratch.since(start);
  };

  const parts = new Parts();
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
        const { header, rows } = await openTally(await extentOf(source), scratch);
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
        sorted.push(rows);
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
