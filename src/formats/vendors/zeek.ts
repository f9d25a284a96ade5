// Zeek's http.log. It sees only unencrypted traffic, and logs the URI after decoding it.
import { UrltallyError } from '../../util/errors.js';
import { unescapeBackslashes } from '../parsers/quoting.js';
import { describeColumns, type Format, type Sample } from '../records/format.js';
import { type Dialect, type Fields, fieldEntries, type Layout, mapFields } from '../records/layout.js';
import type { Vendor } from '../records/vendor.js';

const HEADER = '#fields\t';
const EMPTY = '(empty)';
const FIELDS = {
  target: 'uri',
  host: 'host',
  method: 'method',
  status: 'status_code',
  bytes: 'response_body_len',
  time: 'ts',
  agent: 'user_agent',
  referrer: 'referrer',
  client: 'id.orig_h',
};
const DIALECT: Dialect = { target: 'target', decoded: 'whole', defaults: { proto: 'http' } };

const namesIn = ({ lines }: Sample) => lines.at(lines.indexOfStart(HEADER))?.split('\t').slice(1) ?? [];

function layout(sample: Sample): Layout {
  const names = namesIn(sample);
  if (!names.includes('uri'))
    throw new UrltallyError('UNKNOWN_FORMAT', "it has no #fields line that names uri. Give Zeek's http.log");
  const columns = mapFields(FIELDS, (name) => (names.includes(name) ? names.indexOf(name) : undefined));
  return {
    format: 'zeek',
    syntax: { kind: 'delimited', delimiter: '\t', columns, width: names.length },
    dialect: { ...DIALECT, strict: true, emptyWord: EMPTY },
    detail: describeColumns(columns, names),
  };
}

/** Only the tab-separated form writes these. */
function deriveFields(fields: Fields): undefined {
  for (const [field, value] of fieldEntries<string>(fields))
    fields[field] = value === EMPTY ? '' : unescapeBackslashes(value);
}

const tabSeparated: Format = {
  names: ['zeek'],
  goesFirst: true,
  score: (sample) => Number(namesIn(sample).includes('uri')),
  layout,
  quirks: { deriveFields, escapeMark: '\\' },
};

export const zeek: Vendor = {
  formats: [tabSeparated],
  json: [
    {
      name: 'zeek-json',
      fields: { ...FIELDS, client: ['id\\.orig_h', 'id.orig_h'] },
      needs: ['trans_depth'],
      dialect: DIALECT,
    },
  ],
};
