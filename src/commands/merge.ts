import { UrltallyError } from '../base/errors.js';
import { option } from '../base/option-names.js';
import { finish } from '../pipeline/result.js';
import { mergeTallies } from '../saved/merge.js';
import { type Finished, rankingOf } from './deliver.js';
import type { Invocation } from './invocation.js';

/** Adds up saved tallies. */
export async function merge(tallies: readonly string[], invocation: Invocation): Promise<Finished> {
  const { resources, stores, logger, options } = invocation;
  const ranking = rankingOf(options);
  const sources = [];
  // Listed one by one, a tally that is named twice is refused, not quietly taken once.
  for (const tally of tallies) sources.push(...(await (await invocation.list([tally])).all()));
  const { counted, provenance } = await mergeTallies(sources, { resources, stores, logger });
  const difference = (['by', 'metrics'] as const).find(
    (key) => options[key] && `${[options[key]].flat().sort()}` !== `${[provenance.rules[key]].flat()}`,
  );
  if (difference) {
    counted.close();
    const saved = `${provenance.rules[difference]}` || 'none';
    throw new UrltallyError(
      'INVALID_OPTION',
      `${option(difference)} is settled when a tally is saved, and these have ${saved}. Leave it out`,
    );
  }
  return { result: await finish(counted, { resources, ranking }), provenance };
}
