import { UrltallyError } from '../base/errors.js';
import { option, spellOptions } from '../base/option-names.js';
import { plural } from '../base/printable.js';
import type { Listing } from '../input/listing.js';
import { refuseStream, type Shard } from '../input/shard.js';
import type { CountOptions } from '../pipeline/count.js';
import { type FinishOptions, finish, type Result } from '../pipeline/result.js';
import type { UnreadInput } from '../pipeline/summary.js';
import type { Job } from '../scan/job.js';
import type { Source } from '../stores/contract/source.js';
import { addAccounts } from './accounts.js';
import { hopsDifference, hopsOf, joinHopsRecords, olderHopsWarning } from './hops.js';
import { LISTS_CHANGED } from './merge.js';
import { sortInputs } from './new-inputs.js';
import { rulesDifference, rulesRecord } from './rules-record.js';
import { countToSave, type Savable, tallyBytes } from './save.js';
import { type State, StateFolder } from './state-folder.js';
import type { Provenance } from './tally-file.js';

const ATTEMPTS = 8;
const MAX_CHANGED_NAMED = 10;

type Options = CountOptions & FinishOptions & { readonly shard: Shard | undefined };

export interface Total {
  readonly result: Result;
  readonly provenance: Provenance;
}

/** Adds the inputs that are new to the total in a state folder, and gives that total. */
export async function updateTotal(path: string, listing: Listing, job: Job, options: Options): Promise<Total> {
  const sources = await listing.all();
  for (const source of sources) refuseStream(source, 'state');
  const folder = new StateFolder(path);
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const state = await folder.load();
    const total = await addTo(state, path, sources, job, options);
    const { result, provenance } = total;
    try {
      // What went wrong in this run is not part of the total: unread inputs are tried again next time.
      const stored = { ...result, summary: { ...result.summary, unread: [], warnings: [], state: undefined } };
      const isNew = result.summary.state?.newInputs !== 0;
      if (!isNew || (await folder.publish(state.generation + 1, tallyBytes(stored, provenance)))) {
        folder.tidy(state.generation + Number(isNew));
        return total;
      }
    } catch (error) {
      result.close();
      throw error;
    }
    result.close();
    options.logger.info({}, `${path}: another run added to it first; starting again from its total`);
  }
  throw new UrltallyError(
    'STATE_BUSY',
    `${path}: other runs keep adding to it first. Nothing is lost; run again when they are done`,
  );
}

async function addTo(
  state: State,
  path: string,
  sources: readonly Source[],
  job: Job,
  options: Options,
): Promise<Total> {
  const before = state.tally?.header;
  const { fresh, changed, copy } = sortInputs(sources, before?.inputs ?? []);
  let added: Savable & { unread: UnreadInput[] };
  try {
    const difference =
      before && (rulesDifference(rulesRecord(job), before.rules) ?? hopsDifference(hopsOf(job), before.hops));
    if (difference) {
      const remedy = `Use its rules, or start another ${option('state')} folder`;
      throw new UrltallyError(
        'INVALID_OPTION',
        `${path}: this run has different rules from its total (${difference}). ${remedy}`,
      );
    }
    added = await countWholeInputs(fresh, job, options);
  } catch (error) {
    state.close();
    throw error;
  }

  const { counted, provenance, unread } = added;
  const hops = joinHopsRecords(before ? [before.hops, provenance.hops] : [provenance.hops]);
  const warnings = [
    ...changed
      .slice(0, MAX_CHANGED_NAMED)
      .map((name) => `${name}: it has changed since it was counted, and is not counted again`),
    ...(changed.length > MAX_CHANGED_NAMED
      ? [`${changed.length} inputs have changed in all; ${option('summary')} lists them`]
      : []),
    ...(copy ? [copy] : []),
    ...olderHopsWarning(hops, [counted.accounts]),
    ...(before && before.builtInLists !== provenance.builtInLists ? [LISTS_CHANGED] : []),
  ].map((warning) => spellOptions(warning, options.spelling));
  for (const warning of warnings) options.logger.warn({}, warning);
  const newInputs = provenance.inputs.length;
  const knownInputs = sources.length - fresh.length;
  options.logger.info({ newInputs, knownInputs }, `${path}: ${plural(newInputs, 'new input')}, ${knownInputs} known`);

  const now = { ...counted.accounts, inputs: newInputs, unread, warnings: [...counted.accounts.warnings, ...warnings] };
  const accounts = {
    ...addAccounts(before ? [before.summary, now] : [now]),
    state: { newInputs, knownInputs, changedInputs: changed },
  };
  const sorted = state.tally ? [state.tally.records, ...counted.sorted] : counted.sorted;
  const close = () => {
    counted.close();
    state.close();
  };
  const result = await finish({ ...counted, sorted, accounts, close }, options);
  return { result, provenance: { ...provenance, hops, inputs: [...(before?.inputs ?? []), ...provenance.inputs] } };
}

/** A later run could not add the rest of a half-counted input. So if one fails midway, the others are counted anew. */
async function countWholeInputs(
  sources: readonly Source[],
  job: Job,
  options: Options,
): Promise<Savable & { unread: UnreadInput[] }> {
  const saved = await countToSave(sources, job, options.shard, options);
  const { unread } = saved.counted.accounts;
  if (unread.every(({ lines }) => lines === 0)) return { ...saved, unread: [...unread] };
  saved.counted.close();
  const rest = sources.filter(({ name }) => !unread.some(({ input }) => input === name));
  const again = await countWholeInputs(rest, job, { ...options, onReject: undefined });
  return { ...again, unread: [...unread.map((input) => ({ ...input, lines: 0 })), ...again.unread] };
}
