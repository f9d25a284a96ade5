// The fields of DataStream 2: their names, their ids in a stream's config, and how their values are written.
import { UrltallyError } from '../../../util/errors.js';
import { option } from '../../../util/messages.js';
import { isObject } from '../../parsers/json.js';
import type { Field } from '../../records/fields.js';
import { type ByField, type Dialect, fieldEntries } from '../../records/layout.js';

const MIDGRESS_ID = 2051;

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
  ['referrer', 'referer', 1032],
  ['client', 'cliIP', 1006],
  ['latency', 'turnAroundTimeMSec', 1102],
  ['latency2', 'transferTimeMSec', 1103],
  ['hop', 'isMidgress', MIDGRESS_ID],
];

export const FIELDS: ByField<string> = Object.fromEntries(CATALOGUE.map(([field, name]) => [field, name]));

/** The option that names these columns, for the user to paste. */
export function fieldsOption(columns: ByField<number>, width: number): string {
  const names = Array.from({ length: width }, () => '-');
  for (const [field, column] of fieldEntries({ ...columns, client: undefined, referrer: undefined }))
    names[column] = FIELDS[field] ?? '-';
  return option('fields', names.join(','));
}

const nameOfId = (id: number): string | undefined => CATALOGUE.find((entry) => entry[2] === id)?.[1];

/**
 * Real logs have no slash at the start of `reqPath`, and some write `^` for an empty value. They write a space in
 * `UA` as `%20`, but Akamai's example has `+`, and escapes all of `referer`.
 */
export const DIALECT: Dialect = {
  target: 'path',
  caretIsEmpty: true,
  agentEscapes: 'percent-or-form',
  referrerEscapes: 'percent-or-none',
};

const objectsIn = (value: unknown) => (Array.isArray(value) ? value.filter(isObject) : []);

/** The column names of a DataStream 2 stream, from its config as version 1 or 2 of Akamai's API returns it. */
export function columnsOfStream(stream: unknown): string[] {
  const config = isObject(stream) ? stream : {};
  const fields = Array.isArray(config.datasetFields)
    ? objectsIn(config.datasetFields)
    : objectsIn(config.datasets)
        .flatMap((dataset) => objectsIn(dataset.datasetFields))
        .sort((a, b) => Number(a.order) - Number(b.order));
  const ids = fields.map((field) => Number(field.datasetFieldId));
  const names = ids.filter((id) => id !== MIDGRESS_ID).map((id) => nameOfId(id) ?? '-');
  if (!names.includes('reqPath')) {
    throw new UrltallyError(
      'INVALID_CONFIG',
      'this is not the config of a DataStream 2 stream that logs the request path (datasetFieldId 1013). ' +
        `Save the stream's JSON from Akamai's API, or list the columns as ${option('fields', 'a,b,c')}`,
    );
  }
  const hasMidgress = config.collectMidgress === true || ids.includes(MIDGRESS_ID);
  return ['version', ...(hasMidgress ? ['isMidgress'] : []), ...names];
}
