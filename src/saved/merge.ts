import { closeSync, openSync } from 'node:fs';
import { failureIn } from '../base/errors.js';
import type { Logger } from '../base/logger.js';
import { option } from '../base/option-names.js';
import { type Extent, Scratch } from '../base/scratch.js';
import type { Resources } from '../pipeline/resources.js';
import { columnsOf } from '../scan/metrics.js';
import type { Source } from '../stores/contract/source.js';
import type { Stores } from '../stores/index.js';
import type { SortedRows } from '../tally/cursor.js';
import { BY_KEY, MAX_FAN_IN, mergeToDisk } from '../tally/merge.js';
import { addAccounts } from './accounts.js';
import { hopsDifference, joinHopsRecords, olderHopsWarning } from './hops.js';
import { OverlapCheck } from './overlap.js';
import { rulesDifference } from './rules-record.js';
import type { Savable } from './save.js';
import { type Header, openTally, type Provenance, refusal } from './tally-file.js';

export interface MergeOptions {
  readonly resources: Resources;
  readonly stores: Stores;
  readonly logger: Logger;
}

export const LISTS_CHANGED =
  "another release's built-in parameter lists made part of these counts, so a URL may be in two rows";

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

  const overlap = new OverlapCheck(logger);
  const headers: Header[] = [];
  let hops = joinHopsRecords([]);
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
        const { header, records } = await openTally(await extentOf(source));
        const difference =
          rulesDifference(header.rules, (headers[0] ?? header).rules) ?? hopsDifference(header.hops, hops);
        if (difference)
          throw refusal(
            `it was counted under different rules from ${sources[0]?.name} (${difference}). Count both alike`,
          );
        overlap.add(source.name, header);
        headers.push(header);
        hops = joinHopsRecords([hops, header.hops]);
        sorted.push(records);
      } catch (error) {
        throw failureIn(source.name, error);
      }
    }
    const [first] = headers;
    if (!first) throw refusal(`there is no saved tally to merge. Make some with ${option('save')}`);
    const provenance = {
      ...first,
      hops,
      shards: headers.flatMap(({ shards }) => shards),
      inputs: headers.flatMap(({ inputs }) => inputs),
    };
    const accounts = addAccounts(headers.map(({ summary }) => summary));
    const warnings = [
      ...(headers.some(({ builtInLists }) => builtInLists !== first.builtInLists) ? [LISTS_CHANGED] : []),
      ...olderHopsWarning(
        hops,
        headers.map(({ summary }) => summary),
      ),
      ...accounts.unread.map(({ input }) => `${input} was not read in full when it was counted`),
      ...missingShards(provenance),
    ];
    for (const warning of warnings) logger.warn({}, warning);
    return {
      counted: { by: first.by, metrics: first.metrics, hasSpellings: false, sorted, accounts, close },
      provenance,
    };
  } catch (error) {
    close();
    throw error;
  }
}

function missingShards({ shards }: Provenance): string[] {
  const of = shards[0]?.of ?? 0;
  const present = new Set(shards.map(({ index }) => index));
  if (present.size === of || shards.some((shard) => shard.of !== of)) return [];
  const firstMissing = Array.from({ length: present.size + 1 }, (_, index) => index).find(
    (index) => !present.has(index),
  );
  return [`this is ${present.size} of ${of} shards; ${firstMissing}/${of} is the first that is missing`];
}
