// Adds the lines that are new to the running total of `--state`.
import type { Counted, EngineOptions } from '../engine/engine.js';
import type { Job } from '../engine/job/job.js';
import type { FinishOptions, Result } from '../engine/result.js';
import type { Listing } from '../sources/listing.js';
import { refuseStream, type Shard } from '../sources/shard.js';
import { InputChanged, UrltallyError } from '../util/errors.js';
import { nameOptions, option, plural } from '../util/messages.js';
import { type Addition, NewLines } from './count-new.js';
import { NO_INPUTS } from './inputs/entries.js';
import { Parts, timeRangeDifference } from './inputs/parts.js';
import { addStats, LISTS_CHANGED } from './merge.js';
import { finishRetained, type RetainOptions } from './retention.js';
import { choicesDifference, choicesOf, joinChoices, v1HopsWarning } from './rules-record.js';
import { alsoClosing, partOf, provenanceOf, tallyBytes } from './save.js';
import { type State, StateFolder } from './state-folder.js';
import type { Header, Provenance } from './tally-file.js';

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
  const state = await folder.load();
  const before = state.tally?.header;
  const parts = new Parts(before?.parts);
  let added: Addition;
  try {
    if (before) checkRules(folder.path, before, job);
    const part = parts.add(partOf(job, options.shard));
    added = await new NewLines(listing, before?.inputs[0] ?? NO_INPUTS, job, options).count(part);
  } catch (error) {
    state.close();
    throw error;
  }

  const own = provenanceOf(job, parts.all, [...(before?.inputs ?? []), ...(added.inputs ? [added.inputs] : [])]);
  const joined = { ...own, ...(before && joinChoices(own, before)), continued: added.continued };
  const warnings = warningsOf(added, before, joined).map((warning) => nameOptions(warning, options.optionNaming));
  const { result, keptFrom } = await finishRetained(
    totalOf(state, added, listing.size, warnings),
    joined.keptFrom,
    options,
  );
  const provenance = { ...joined, keptFrom };
  const hasChanged = added.inputs !== undefined || keptFrom !== joined.keptFrom;
  try {
    // What went wrong in this run is not part of the total: unread inputs are tried again next time.
    const stored = { ...result, summary: { ...result.summary, unread: [], warnings: [], state: undefined } };
    if (hasChanged && !(await folder.publish(state.generation + 1, tallyBytes(stored, provenance)))) {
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
    await folder.tidy(state.generation + (hasChanged ? 1 : 0), options.logger);
    return { result, provenance };
  } catch (error) {
    result.close();
    throw error;
  }
}

function checkRules(path: string, before: Header, job: Job): void {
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
  before: Header | undefined,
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
function totalOf(state: State, added: Addition, listed: number, warnings: readonly string[]): Counted {
  const { counted, grownInputs, ambiguities } = added;
  const { inputs: newInputs, unread } = counted.stats;
  const now = { ...counted.stats, warnings: [...counted.stats.warnings, ...warnings] };
  const stats = {
    ...addStats(state.tally ? [state.tally.header.summary, now] : [now]),
    state: {
      newInputs,
      knownInputs: listed - newInputs - grownInputs - unread.length,
      changedInputs: ambiguities.names,
      ...(grownInputs > 0 && { grownInputs }),
      ...(ambiguities.lines > 0 && { linesInDoubt: ambiguities.lines }),
    },
  };
  const sorted = state.tally ? [state.tally.rows, ...counted.sorted] : counted.sorted;
  return alsoClosing({ ...counted, sorted, stats }, state);
}
