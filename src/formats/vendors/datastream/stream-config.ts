import { UrltallyError } from '../../../util/errors.js';
import { option } from '../../../util/messages.js';
import { isObject } from '../../parsers/json.js';
import { MIDGRESS_ID, nameOfId } from './fields.js';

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
