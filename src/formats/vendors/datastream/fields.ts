import { option } from '../../../util/messages.js';
import type { ByField, Dialect, Field } from '../../records/layout.js';
import { fieldEntries } from '../../records/layout.js';

export const MIDGRESS_ID = 2051;

/** Each field that is read: what it holds, its name, and its id in a stream's config. */
const CATALOGUE: readonly (readonly [Field, name: string, id: number])[] = [
  ['target', 'reqPath', 1013],
  ['query', 'queryStr', 2009],
  ['host', 'reqHost', 1011],
  ['proto', 'proto', 1009],
  ['port', 'reqPort', 1014],
  ['tls', 'tlsVersion', 2002],
  ['method', 'reqMethod', 1012],
  ['status', 'statusCode', 1008],
  ['cache', 'cacheStatus', 2010],
  ['bytes', 'bytes', 1005],
  ['time', 'reqTimeSec', 1100],
  ['agent', 'UA', 1017],
  ['hop', 'isMidgress', MIDGRESS_ID],
];

export const FIELDS: ByField<string> = Object.fromEntries(CATALOGUE.map(([field, name]) => [field, name]));

/** The option that names these columns, for the user to paste. */
export function fieldsOption(columns: ByField<number>, width: number): string {
  const names = Array.from({ length: width }, () => '-');
  for (const [field, column] of fieldEntries(columns)) names[column] = FIELDS[field] ?? '-';
  return option('fields', names.join(','));
}

export const nameOfId = (id: number): string | undefined => CATALOGUE.find((entry) => entry[2] === id)?.[1];

/**
 * Real logs have no slash at the start of `reqPath`, and some write `^` for an empty value. They write a space in
 * `UA` as `%20`, but Akamai's example has `+`.
 */
export const DIALECT: Dialect = { target: 'path', caretIsEmpty: true, agentEscapes: 'percent-or-form' };
