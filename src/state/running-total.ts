// Adds the lines that are new to the running total of `--state`.
import type { Counted, EngineOptions } from '../engine/engine.js';
import type { Job } from '../engine/job/job.js';
import type { FinishOptions, Result } from '../engine/result.js';
import { addStats } from '../engine/stats-collector.js';
import type { Listing } from '../sources/listing.js';
import { refuseStream, type Shard } from '../sources/shard.js';
import { isLocal } from '../sources/stores.js';
import { InputChanged, UrltallyError } from '../util/errors.js';
import { nameOptions, option, plural } from '../util/messages.js';
import { Scratch } from '../util/scratch.js';
import { BatchFolder } from './batches.js';
import { type Addition, NewLines } from './count-new.js';
import { NO_INPUTS } from './inputs/entries.js';
import { Parts, timeRangeDifference } from './inputs/parts.js';
import { LISTS_CHANGED } from './merge.js';
import { finishRetained, type RetainOptions } from './retention.js';
import { choicesDifference, choicesOf, joinChoices, v1HopsWarning } from './rules-record.js';
import { alsoClosing, partOf, provenanceOf, tallyBytes } from './save.js';
import { joined, StateFolder } from './state-folder.js';
import { mergedInputs, type Provenance } from './tally-file.js';
import { countWaiting, together } from './waiting-batches.js';

const ATTEMPTS = 8;

type Options = EngineOptions & FinishOptions & RetainOptions & { readonly shard: Shard | undefined };

export interface Total {
  readonly result: Result;
  readonly provenance: Provenance;
}

/** Adds the lines that are new to the total in a state folder, and gives that total. */
export async function updateTotal(
  path: string,
  first: Listing,
  listAnew: () => Promise<Listing>,
  job: Job,
  options: Options,
): Promise<Total> {
  if (first.options.hasStreams)
    for await (const page of first) for (const source of page) refuseStream(source, 'state');
  const { tempDir } = options.resources;
  const folder = new StateFolder(path, await (await options.stores.of(path)).stateStore(path, tempDir), tempDir);
  let setback = '';
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    if (setback) options.logger.info({}, `${path}: ${setback}; starting again`);
    try {
      const total = await tryToAdd(folder, attempt === 0 ? first : await listAnew(), job, options);
      if (total) return total;
      setback = 'another run added to it first';
    } catch (error) {
      if (!(error instanceof InputChanged)) throw error;
      setback = 'an input was rotated or rewritten while it was read';
    }
  }
  throw new UrltallyError(
    'STATE_BUSY',
    `${path}: ${ATTEMPTS} tries failed, the last because ${setback}. Nothing is lost; run again later`,
  );
}

/** Undefined if another run came first. */
async function tryToAdd(folder: StateFolder, listing: Listing, job: Job, options: Options): Promise<Total | undefined> {
  const { generation, total, batches, hasWaiting } = await load(folder, job, options);
  const before = total?.provenance;
  const parts = new Parts(before?.parts);
  let added: Addition;
  try {
    const part = parts.add(partOf(job, options.shard));
    added = await new NewLines(listing, before?.inputs[0] ?? NO_INPUTS, job, options).count(part);
  } catch (error) {
    total?.counted.close();
    throw error;
  }

  const own = provenanceOf(job, parts.all, [...(before?.inputs ?? []), ...(added.inputs ? [added.inputs] : [])]);
  const next = {
    ...own,
    ...(before && joinChoices(own, before)),
    continued: added.continued,
    batches: before?.batches,
  };
  const warnings = warningsOf(added, before, next).map((warning) => nameOptions(warning, options.optionNaming));
  const { result, keptFrom } = await finishRetained(
    totalOf(total?.counted, added, listing.size, warnings),
    next.keptFrom,
    options,
  );
  const provenance = { ...next, keptFrom };
  const hasChanged = added.inputs !== undefined || hasWaiting || keptFrom !== next.keptFrom;
  try {
    // What went wrong in this run is not part of the total: unread inputs are tried again next time.
    const stored = { ...result, summary: { ...result.summary, unread: [], warnings: [], state: undefined } };
    if (hasChanged && !(await folder.publish(generation + 1, tallyBytes(stored, provenance)))) {
      result.close();
      return undefined;
    }
    for (const warning of warnings) options.logger.warn({}, warning);
    const { newInputs = 0, knownInputs, grownInputs } = result.summary.state ?? {};
    const grown = grownInputs ? `${grownInputs} grown, ` : '';
    options.logger.info(
      { newInputs, grownInputs, knownInputs },
      `${folder.path}: ${plural(newInputs, 'new input')}, ${grown}${knownInputs} known`,
    );
    // Unless this run has written a whole total, a server's may be in several files.
    if (hasChanged || total?.counted.sorted.length === 1)
      await folder.tidy(generation + Number(hasChanged), options.logger);
    await new BatchFolder(folder.path).remove(batches);
    return { result, provenance };
  } catch (error) {
    result.close();
    throw error;
  }
}

/** The total with the batches that a server has left waiting, and with one list of its inputs. A new folder has none. */
async function load(folder: StateFolder, job: Job, options: Options) {
  const batchFolder = new BatchFolder(folder.path);
  // They are listed first, so one that is added to the total meanwhile is in that or still here.
  const batches = isLocal(folder.path) ? batchFolder.batches() : [];
  const files = await folder.load();
  const generation = files.at(-1)?.generation ?? 0;
  if (generation === 0) return { generation, batches: [] };
  const [stored, scratch] = [joined(files), new Scratch(options.resources.tempDir)];
  for (const file of files) file.close();
  const counted = alsoClosing(stored.counted, scratch);
  try {
    checkRules(folder.path, stored.provenance, job);
    const provenance = { ...stored.provenance, inputs: [await mergedInputs(stored.provenance, scratch)] };
    // A batch is read as its server would read it.
    const waiting = await countWaiting(
      batchFolder,
      batches,
      provenance,
      () => batchFolder.job(options.resources),
      options,
    );
    return {
      generation,
      total: together({ counted, provenance }, waiting),
      batches,
      hasWaiting: waiting !== undefined,
    };
  } catch (error) {
    counted.close();
    throw (await folder.latest()) > generation ? new InputChanged() : error;
  }
}

export function checkRules(path: string, before: Provenance, job: Job): void {
  const difference = choicesDifference(choicesOf(job), before) ?? timeRangeDifference(job.select, before.parts);
  if (!difference) return;
  const remedy = `Use its rules, or start another ${option('state')} folder`;
  throw new UrltallyError(
    'INVALID_OPTION',
    `${path}: this run has different rules from its total (${difference}). ${remedy}`,
  );
}

function warningsOf(
  { counted, ambiguities, unfinished }: Addition,
  before: Provenance | undefined,
  now: Provenance,
): string[] {
  const others = unfinished.count > 1 ? `, as are those of ${plural(unfinished.count - 1, 'more file')}` : '';
  const leftForLater =
    `${unfinished.example}: its last line has no line end, so that 1 line is left for a later run${others}. ` +
    'It is counted once it has its end, or the file has not changed for an hour';
  return [
    ...ambiguities.warnings,
    ...(unfinished.count > 0 ? [leftForLater] : []),
    ...v1HopsWarning(now.hops, [counted.stats]),
    ...(before && before.builtInLists !== now.builtInLists ? [LISTS_CHANGED] : []),
  ];
}

/** It takes over the state and the counts. */
function totalOf(total: Counted | undefined, added: Addition, listed: number, warnings: readonly string[]): Counted {
  const { counted, grownInputs, ambiguities } = added;
  const { inputs: newInputs, unread } = counted.stats;
  const now = { ...counted.stats, warnings: [...counted.stats.warnings, ...warnings] };
  const stats = {
    ...addStats(total ? [total.stats, now] : [now]),
    state: {
      newInputs,
      knownInputs: listed - newInputs - grownInputs - unread.length,
      changedInputs: ambiguities.names,
      ...(grownInputs > 0 && { grownInputs }),
      ...(ambiguities.lines > 0 && { linesInDoubt: ambiguities.lines }),
    },
  };
  return alsoClosing(
    { ...counted, sorted: [...(total?.sorted ?? []), ...counted.sorted], stats },
    ...(total ? [total] : []),
  );
}
