// Chooses the fields that are no part of the URL's text: method, status, size, time and the like.
import type { ByField, Field } from '../records/layout.js';
import { byNaming, NAMING, type SampledField } from './sampled-field.js';
import * as looks from './value-looks.js';

type Test = (value: string) => boolean;

/** The look that confirms a name, and the one that is enough without a name. The other roles go by known names alone. */
const LOOKS: readonly [Field, confirms: Test, suffices: Test | undefined][] = [
  ['proto', looks.isScheme, looks.isScheme],
  ['method', looks.isMethodName, looks.isMethodName],
  ['time', looks.isTime, looks.isTime],
  ['status', looks.isStatus, looks.isCommonStatus],
  ['cache', looks.isCacheResult, looks.isCacheResult],
  ['bytes', looks.isWholeNumber, undefined],
];
const BY_NAME_ALONE: readonly Field[] = ['port', 'tls', 'date', 'hop'];

/** `fields` are those that have no role yet. */
export function chooseDetails(fields: readonly SampledField[], url: SampledField): ByField<SampledField> {
  const chosen: ByField<SampledField> = {};
  const free = (role: Field) => {
    const taken = Object.values(chosen);
    return byNaming(fields, role, url).filter((field) => !field.isStructure && !taken.includes(field));
  };
  const isKnown = (field: SampledField, role: Field) => field.naming(role) >= NAMING.nested;
  const known = (role: Field) =>
    fields.some((field) => isKnown(field, role)) ? free(role).find((field) => isKnown(field, role)) : undefined;

  for (const role of BY_NAME_ALONE) chosen[role] = known(role);
  for (const [role, confirms, suffices] of LOOKS) {
    const fits = (field: SampledField) => {
      const naming = field.naming(role);
      if (naming >= NAMING.hinted) return field.hasAtLeast(naming >= NAMING.nested ? 0.5 : 0.8, confirms);
      return suffices !== undefined && field.hasAtLeast(0.8, suffices) && field.hasAtLeast(0.95, confirms);
    };
    // A cache result can be written in many ways, so there a known name is enough.
    chosen[role] = (role === 'cache' ? known(role) : undefined) ?? free(role).find(fits) ?? known(role);
  }

  if (!chosen.time) {
    chosen.date ??= free('date').find((field) => field.hasAtLeast(0.8, looks.isDate));
    chosen.time = chosen.date && free('time').find((field) => field.hasAtLeast(0.8, looks.isClock));
  }
  if (!chosen.bytes) {
    // Logs that follow the common format have the size right after the status.
    const numbers = free('bytes').filter((field) => field.name === '' && field.hasAtLeast(1, looks.isWholeNumber));
    chosen.bytes = numbers.length === 1 ? numbers[0] : numbers.find(({ index }) => index - 1 === chosen.status?.index);
  }
  return chosen;
}
