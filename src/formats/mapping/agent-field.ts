// Chooses the field that holds the user agent. Where there is doubt it chooses none, since a filter on the wrong field
// would give wrong counts in silence.
import { areSurelyAgents, mayBeAgents } from '../records/agent-values.js';
import { LOOSE_AGENT_NAMES } from './field-names.js';
import { byNaming, NAMING, type SampledField } from './sampled-field.js';

export const hasSureAgentName = (field: SampledField): boolean =>
  field.naming('agent') >= NAMING.nested && !LOOSE_AGENT_NAMES.includes(field.leaf);

/** `fields` are those that have no role yet. */
export function chooseAgent(fields: readonly SampledField[], url: SampledField): SampledField | undefined {
  const free = byNaming(fields, 'agent', url).filter((field) => !field.isStructure);
  const named = free.filter((field) => field.naming('agent') >= NAMING.hinted);
  const confirmed = named.find((field) => mayBeAgents(field.filled));
  if (confirmed && hasSureAgentName(confirmed)) return confirmed;

  // Beside a key whose name is right but whose values are only `Chrome`, another may have the whole text.
  const [first, ...others] = free.filter((field) => areSurelyAgents(field.filled));
  const byValues = first && others.every((other) => other.agreesWith(first)) ? first : undefined;
  const byName = named.filter(hasSureAgentName);
  return byValues ?? byName.find((field) => field.filled.length > 0) ?? confirmed ?? byName[0];
}
