// Adds the new lines of a server's inputs to its total, as a run with `--state` would.
import type { EngineOptions } from '../engine/engine.js';
import type { Job } from '../engine/job/job.js';
import type { Listing } from '../sources/listing.js';
import { NewLines } from '../state/count-new.js';
import { mergedInputs } from '../state/tally-file.js';
import { InputChanged } from '../util/errors.js';
import { Scratch } from '../util/scratch.js';
import type { LiveTotal } from './live-total.js';

/** If an input is rotated meanwhile, or another writer comes first, the lines wait for the next look. */
export async function addNewLines(listing: Listing, total: LiveTotal, job: Job, options: EngineOptions): Promise<void> {
  const [before, { reloads }, scratch] = [total.snapshot(), total, new Scratch(options.resources.tempDir)];
  try {
    const known = await mergedInputs(before.provenance, scratch);
    const { counted, inputs, continued, ambiguities } = await new NewLines(listing, known, job, options).count(
      total.part,
    );
    const provenance = { ...total.provenance, inputs: inputs ? [inputs] : [], continued };
    const isAdded = await total
      .inTurn(async () => inputs && total.reloads === reloads && total.add({ counted, provenance }))
      .finally(counted.close);
    for (const warning of isAdded ? ambiguities.warnings : []) options.logger.warn({}, warning);
  } catch (error) {
    if (!(error instanceof InputChanged)) throw error;
  } finally {
    before.counted.close();
    scratch.close();
  }
}
